# One broker, a worker, an auditor and the pages at http://localhost:8080, for trying arcstream on one machine:
#
#   docker compose up --scale worker=3
#   arcstream send updates.jsonl --store kafka://localhost:9092
#
# `docker compose --profile pipeline up` adds the producer and the consumer of examples/pipeline.py.
#
# The tests start their broker from the settings below; see tests/kafka/compose.py.
name: arcstream

x-arcstream: &arcstream
  build: .
  init: true
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    init:
      condition: service_completed_successfully
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:9464/ready')"]
    interval: 10s
    start_period: 30s

services:
  kafka:
    image: apache/kafka:4.2.1
    ports:
      - 127.0.0.1:9092:9092
    volumes:
      - kafka-data:/var/lib/kafka/data
    restart: unless-stopped
    # The image drops all its defaults once one setting is given, so this list is complete.
    environment:
      CLUSTER_ID: YXJjc3RyZWFtLWthZmthMQ
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,SERVICES://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,SERVICES://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,SERVICES:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: SERVICES
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 10s
      timeout: 20s
      retries: 12

  init:
    <<: *arcstream
    command: [init, --store, "kafka://kafka:19092", --state]
    restart: "no"
    depends_on:
      kafka:
        condition: service_healthy
    healthcheck:
      disable: true

  worker:
    <<: *arcstream
    command: [worker, --store, "kafka://kafka:19092", --encoding, json, --metrics, "0.0.0.0:9464"]

  auditor:
    <<: *arcstream
    command: [audit, --store, "kafka://kafka:19092", --follow, --metrics, "0.0.0.0:9464"]

  serve:
    <<: *arcstream
    command: [serve, --store, "kafka://kafka:19092", --host, 0.0.0.0, --port, "8080"]
    # It has no login, so only this machine may reach it.
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/ready')"]
      interval: 10s
      start_period: 30s

  sensors:
    <<: *arcstream
    profiles: [pipeline]
    entrypoint: [python, -m, arcstream.examples.pipeline]
    command: [sensors, "kafka://kafka:19092"]
    restart: "no"
    healthcheck:
      disable: true

  gate:
    <<: *arcstream
    profiles: [pipeline]
    entrypoint: [python, -m, arcstream.examples.pipeline]
    command: [gate, "kafka://kafka:19092"]
    healthcheck:
      disable: true

volumes:
  kafka-data:
