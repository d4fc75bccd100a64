version: v2
modules:
  - path: proto
lint:
  use: [STANDARD]
breaking:
  use: [FILE]
  ignore_only:
    # The Go code of the stored messages is internal, so it may move.
    FILE_SAME_GO_PACKAGE: [proto/expgrid/store]
