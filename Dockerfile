# The full image has the C compiler that the compiled engine needs; the slim one only runs it.
FROM python:3.13 AS build
COPY . /source
RUN python -m venv /opt/arcstream && /opt/arcstream/bin/pip install --no-cache-dir /source

FROM python:3.13-slim
COPY --from=build /opt/arcstream /opt/arcstream
ENV PATH=/opt/arcstream/bin:$PATH
USER 10001:10001
ENTRYPOINT ["arcstream"]
CMD ["--help"]
