version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
    - COMMENTS
  except:
    # Solve and SolveStream take the same TestCase, and all three RPCs give the same TestResult,
    # so that a caller builds a case and reads a result in one way.
    - RPC_REQUEST_RESPONSE_UNIQUE
    # A message that several RPCs share cannot be named after one of them.
    - RPC_REQUEST_STANDARD_NAME
    - RPC_RESPONSE_STANDARD_NAME
breaking:
  use:
    - FILE
