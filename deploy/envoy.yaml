# Envoy on 127.0.0.1:10000, in front of three vicecity replicas on ports 10001 to 10003:
#
#   vicecity serve --listen 127.0.0.1:10001    (and so on)
#   envoy --config-path deploy/envoy.yaml
#
# Envoy balances streams, not cases: a caller opens several streams to use several replicas.
# All of this is plain text on loopback. Add TLS when you change the addresses.
static_resources:
  listeners:
    - name: vicecity
      address:
        socket_address: { address: 127.0.0.1, port_value: 10000 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: vicecity
                codec_type: HTTP2
                # A stream may rest between cases, to keep its city. Pings find dead peers instead.
                stream_idle_timeout: 0s
                http2_protocol_options: &http2
                  max_concurrent_streams: 100
                  # The connection's window is far above the sum of its streams' windows, so
                  # paused streams never block their neighbours.
                  initial_stream_window_size: 1048576 # 1 MiB
                  initial_connection_window_size: 268435456 # 256 MiB
                  # A result is a frame of a few dozen bytes, so the default of 10,000 would take
                  # a slow reader for a flood, and close its connection.
                  max_outbound_frames: 1000000
                  connection_keepalive: { interval: 30s, timeout: 20s }
                route_config:
                  virtual_hosts:
                    - name: vicecity
                      domains: ["*"]
                      routes:
                        - match: { prefix: / }
                          # Envoy can retry only a request that it has kept whole, by default up
                          # to 1 MiB. This fits the server's --max-message-bytes.
                          request_body_buffer_limit: 68157440 # 65 MiB
                          route:
                            cluster: replicas
                            # Only the caller's deadline limits a call, not the default of 15 s.
                            timeout: 0s
                            max_stream_duration: { grpc_timeout_header_max: 0s }
                            # A dead replica has the fewest streams, so it draws every new one
                            # until its health checks fail. These retries outlast that. Calls have
                            # no side effects, so one whose replica dies (reset) or drains
                            # (unavailable) before it responds is safe to send again. Once a
                            # stream is under way, only the caller can resend its cases.
                            retry_policy:
                              retry_on: connect-failure,refused-stream,reset,unavailable
                              num_retries: 8
                              retry_back_off: { base_interval: 0.25s, max_interval: 0.5s }
                http_filters:
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

  clusters:
    - name: replicas
      # For replicas behind one DNS name, use STRICT_DNS and that name as the only address.
      type: STATIC
      connect_timeout: 1s
      load_assignment:
        cluster_name: replicas
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: 127.0.0.1, port_value: 10001 }
              - endpoint:
                  address:
                    socket_address: { address: 127.0.0.1, port_value: 10002 }
              - endpoint:
                  address:
                    socket_address: { address: 127.0.0.1, port_value: 10003 }
      load_balancing_policy:
        policies:
          - typed_extension_config:
              name: envoy.load_balancing_policies.least_request
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.load_balancing_policies.least_request.v3.LeastRequest
                # Streams are few and long, so compare all replicas and not a random two.
                selection_method: FULL_SCAN
      common_lb_config:
        # By default Envoy ignores health once half of the replicas are down.
        healthy_panic_threshold: { value: 0 }
      circuit_breakers:
        thresholds:
          # These count the whole cluster, so keep them above the sum of the replicas'
          # --max-streams. The defaults are 1,024 calls open, 1,024 waiting for a connection,
          # and 3 being retried, though all of a dead replica's calls come back at once.
          - max_requests: 100000
            max_pending_requests: 100000
            max_retries: 100000
      health_checks:
        - grpc_health_check: { service_name: vicecity.v1.RouteService }
          interval: 0.25s
          # The default would notice a new replica only after a minute, until the first call.
          no_traffic_interval: 0.25s
          timeout: 2s
          healthy_threshold: 1
          unhealthy_threshold: 2
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config:
            http2_protocol_options: *http2
