import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses a topic whose records may pass 8 MB, as a managed service does. */
public class RecordCap implements CreateTopicPolicy {
    public void validate(RequestMetadata topic) {
        if (Long.parseLong(topic.configs().getOrDefault("max.message.bytes", "0")) > 8388608) {
            throw new PolicyViolationException("max.message.bytes must not exceed 8388608");
        }
    }

    public void configure(Map<String, ?> settings) {}

    public void close() {}
}
