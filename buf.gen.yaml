version: v2
plugins:
  - local: bin/protoc-gen-go
    out: .
    opt: module=github.com/expgrid/expgrid
  - local: bin/protoc-gen-go-grpc
    out: .
    opt: module=github.com/expgrid/expgrid
