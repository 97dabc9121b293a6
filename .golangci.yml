version: "2"
run:
  tests: true
  allow-serial-runners: true
linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - nilerr
    - revive
    - unconvert
    - unparam
  settings:
    # Imports run one way, down the table in docs/architecture.md. A layer may import only what it lists of ours.
    depguard:
      rules:
        pure:
          list-mode: lax
          files: ["${base-path}/decode/**", "${base-path}/tracks/**", "${base-path}/fate/**", "${base-path}/estimate/**", "!$test"]
          allow:
            - github.com/redd-telemetry/redd/decode
            - github.com/redd-telemetry/redd/internal/text
            - github.com/redd-telemetry/redd/tracks
            - github.com/redd-telemetry/redd/fate/internal
            - github.com/redd-telemetry/redd/estimate
          deny:
            - pkg: github.com/redd-telemetry/redd
              desc: the public packages know nothing of a study or a store
            - pkg: os
              desc: this package is pure, with no files or network
            - pkg: net
              desc: this package is pure, with no files or network
        receiver:
          list-mode: lax
          files: ["${base-path}/receiver/**", "!$test"]
          deny:
            - pkg: github.com/redd-telemetry/redd
              desc: receiver moves bytes, and knows nothing of what they say
        finding:
          list-mode: lax
          files: ["${base-path}/internal/finding/**", "!$test"]
          allow:
            - github.com/redd-telemetry/redd/internal/study/edit
          deny:
            - pkg: github.com/redd-telemetry/redd
              desc: every package raises findings, so they can depend on almost none
        study:
          list-mode: lax
          files: ["${base-path}/internal/study/**", "!$test"]
          allow:
            - github.com/redd-telemetry/redd/decode
            - github.com/redd-telemetry/redd/internal/text
            - github.com/redd-telemetry/redd/internal/finding
            - github.com/redd-telemetry/redd/internal/study
            - github.com/redd-telemetry/redd/receiver
          deny:
            - pkg: github.com/redd-telemetry/redd
              desc: the study is what its files say, and nothing that is worked out
        store:
          list-mode: lax
          files: ["${base-path}/internal/store/**", "!$test"]
          allow:
            - github.com/redd-telemetry/redd/decode
            - github.com/redd-telemetry/redd/internal/text
            - github.com/redd-telemetry/redd/receiver
            - github.com/redd-telemetry/redd/internal/store
            - github.com/redd-telemetry/redd/internal/study/sheet
          deny:
            - pkg: github.com/redd-telemetry/redd
              desc: the store keeps what receivers said, whatever the study makes of it
        simulate:
          list-mode: lax
          files: ["${base-path}/internal/simulate/**", "!$test"]
          allow:
            - github.com/redd-telemetry/redd/decode
            - github.com/redd-telemetry/redd/internal/text
            - github.com/redd-telemetry/redd/internal/finding
            - github.com/redd-telemetry/redd/internal/study
            - github.com/redd-telemetry/redd/internal/simulate
          deny:
            - pkg: github.com/redd-telemetry/redd
              desc: the truth of a simulation must not come from the inference that it tests
        season:
          list-mode: lax
          files: ["${base-path}/internal/season/**", "!${base-path}/internal/season/engine/**", "!$test"]
          allow:
            - github.com/redd-telemetry/redd/decode
            - github.com/redd-telemetry/redd/internal/text
            - github.com/redd-telemetry/redd/internal/finding
            - github.com/redd-telemetry/redd/internal/study
            - github.com/redd-telemetry/redd/tracks
            - github.com/redd-telemetry/redd/fate
            - github.com/redd-telemetry/redd/internal/season$
            - github.com/redd-telemetry/redd/internal/season/effort
            - github.com/redd-telemetry/redd/internal/season/marks
            - github.com/redd-telemetry/redd/internal/season/river
          deny:
            - pkg: github.com/redd-telemetry/redd
              desc: only the engine reads the store, and nothing in a season knows of estimates
        engine:
          list-mode: lax
          files: ["${base-path}/internal/season/engine/**", "!$test"]
          allow:
            - github.com/redd-telemetry/redd/decode
            - github.com/redd-telemetry/redd/internal/text
            - github.com/redd-telemetry/redd/internal/finding
            - github.com/redd-telemetry/redd/internal/study
            - github.com/redd-telemetry/redd/tracks
            - github.com/redd-telemetry/redd/fate
            - github.com/redd-telemetry/redd/internal/season
            - github.com/redd-telemetry/redd/internal/store
          deny:
            - pkg: github.com/redd-telemetry/redd
              desc: the engine makes a season from the store, and no more
        results:
          list-mode: lax
          files: ["${base-path}/internal/escapement/**", "${base-path}/internal/summary/**", "!$test"]
          allow:
            - github.com/redd-telemetry/redd/decode
            - github.com/redd-telemetry/redd/internal/text
            - github.com/redd-telemetry/redd/internal/finding
            - github.com/redd-telemetry/redd/internal/study
            - github.com/redd-telemetry/redd/tracks
            - github.com/redd-telemetry/redd/fate
            - github.com/redd-telemetry/redd/estimate
            - github.com/redd-telemetry/redd/internal/escapement
            - github.com/redd-telemetry/redd/internal/summary
            - github.com/redd-telemetry/redd/internal/season$
            - github.com/redd-telemetry/redd/internal/season/effort
            - github.com/redd-telemetry/redd/internal/season/marks
            - github.com/redd-telemetry/redd/internal/season/river
            - github.com/redd-telemetry/redd/internal/service/output
          deny:
            - pkg: github.com/redd-telemetry/redd
              desc: estimates and summaries read a season, never the store or a front end
        below-the-service:
          files: ["${base-path}/internal/audit/**", "!$test"]
          deny:
            - pkg: github.com/redd-telemetry/redd/internal/service
              desc: the service asks the audit, not the other way
        below-the-front-ends:
          files: ["${base-path}/internal/audit/**", "${base-path}/internal/service/**", "!$test"]
          deny:
            - pkg: github.com/redd-telemetry/redd/internal/web
              desc: front ends ask the service, not the other way
            - pkg: github.com/redd-telemetry/redd/internal/daemon
              desc: front ends ask the service, not the other way
        pages:
          files: ["${base-path}/internal/web/**", "!$test"]
          deny:
            - pkg: github.com/redd-telemetry/redd/internal/daemon
              desc: the pages know the daemon only through the service
            - pkg: github.com/redd-telemetry/redd/internal/store
              desc: the pages ask the service, and work out nothing of their own
    errcheck:
      # A bufio.Writer keeps its first error and returns it from Flush, which is checked.
      exclude-functions:
        - (*bufio.Writer).Write
        - (*bufio.Writer).WriteByte
        - (*bufio.Writer).WriteString
  exclusions:
    presets:
      - std-error-handling
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
