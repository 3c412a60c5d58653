version: v2
modules:
  - path: protos
  # The HTTP annotations, installed by `npm ci` in clients/typescript.
  - path: clients/typescript/node_modules/google-proto-files
    includes:
      - clients/typescript/node_modules/google-proto-files/google/api
lint:
  use:
    - STANDARD
    - COMMENT_FIELD
    - COMMENT_MESSAGE
    - COMMENT_ENUM
    - COMMENT_RPC
    - COMMENT_SERVICE
  except:
    # AIP-131 and AIP-133: standard methods return the resource itself.
    - RPC_RESPONSE_STANDARD_NAME
    - RPC_REQUEST_RESPONSE_UNIQUE
breaking:
  use:
    - FILE
