# `buf generate` here makes src/plumewatch/v1. It needs protoc, grpc_python_plugin and mypy-protobuf.
version: v2
inputs:
  - directory: ../../protos
    # Only the server reads the HTTP annotations.
    exclude_types: [google.api.http]
plugins:
  - { protoc_builtin: python, out: src }
  - { local: grpc_python_plugin, out: src }
  - { local: protoc-gen-mypy, out: src, opt: quiet }
  - { local: protoc-gen-mypy_grpc, out: src, opt: quiet }
