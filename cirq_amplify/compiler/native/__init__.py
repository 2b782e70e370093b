"""From routed steps to the processor's own gates, merged and scheduled."""
