version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
    - COMMENTS
breaking:
  use:
    - FILE
    - FIELD_WIRE_JSON_COMPATIBLE_CARDINALITY
  ignore_only:
    # periods_later has explicit presence, which 0.1.0 did not give it, so that "whichever repetition suits"
    # differs from 0. The bytes are the same. buf can spare only a whole file, so
    # tests/compatibility/test_presence.py holds its other fields.
    FIELD_SAME_CARDINALITY:
      - proto/railweave/v1/links.proto
