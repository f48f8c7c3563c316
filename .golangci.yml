version: "2"

run:
  build-tags: [compat, browser]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - nilerr
    - nolintlint
    - rowserrcheck
    - unconvert
    - usetesting
    - wastedassign
  settings:
    errcheck:
      exclude-functions:
        # Their writers are buffers, whose error is checked once at the end, or standard error.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
        # Closing these loses nothing that was written.
        - (*database/sql.Rows).Close
        - (io.ReadCloser).Close
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        android-link:
          files: ["$all", "!$test", "!**/bench/**"]
          deny:
            - {pkg: "github.com/libp2p/go-libp2p$", desc: "it breaks the Android link; assemble the host from its parts"}
            - {pkg: "github.com/libp2p/go-libp2p/config", desc: "it breaks the Android link"}
        arithmetic:
          files: ["**/cache/*.go", "**/pricing/*.go", "!$test"]
          deny:
            - {pkg: "os", desc: "no I/O here"}
            - {pkg: "net", desc: "no I/O here"}
            - {pkg: "database/sql", desc: "no I/O here"}
            - {pkg: "passalong/ledger", desc: "imports run one way"}
            - {pkg: "passalong/p2p", desc: "imports run one way"}
        p2p:
          files: ["**/p2p/*.go", "!$test"]
          deny:
            - {pkg: "database/sql", desc: "p2p knows no SQL"}
            - {pkg: "passalong/ledger", desc: "p2p knows no money"}
            - {pkg: "passalong/pricing", desc: "p2p knows no money"}
        text:
          files: ["**/internal/text/**", "!$test"]
          list-mode: lax
          allow: [passalong/internal/text/]
          deny:
            - {pkg: "passalong/", desc: "text imports nothing above it"}
        system:
          files: ["**/internal/system/**", "!$test"]
          list-mode: lax
          allow: [passalong/internal/system/, passalong/internal/text/]
          deny:
            - {pkg: "passalong/", desc: "system imports nothing above it"}
        shared-by-both-sides:
          files: ["**/internal/protocol/**", "**/cache/**", "**/pricing/*.go", "**/p2p/*.go", "**/ledger/*.go", "**/sim/**", "!$test"]
          deny:
            - {pkg: "passalong/internal/device", desc: "this serves both a device and a provider"}
            - {pkg: "passalong/internal/provider", desc: "this serves both a device and a provider"}
        device:
          files: ["**/internal/device/**", "!$test"]
          deny:
            - {pkg: "passalong/internal/provider", desc: "a device knows its provider only through protocol"}
            - {pkg: "passalong/sim", desc: "a device needs no simulator"}
        device-parts:
          files: ["**/internal/device/**", "!**/internal/device/control/**", "!**/internal/device/reader/**", "!$test"]
          deny:
            - {pkg: "passalong/internal/device/node", desc: "node wires the parts, and no part climbs back into it"}
        provider:
          files: ["**/internal/provider/**", "!$test"]
          deny:
            - {pkg: "passalong/internal/device", desc: "a provider knows devices only through protocol"}
        window:
          files: ["**/app/*.go", "**/app/internal/kit/*.go", "!$test"]
          deny:
            - {pkg: "passalong/internal/provider", desc: "only cli, demo and tests know both sides"}
        below-the-front-ends:
          files: ["**/internal/device/**", "**/internal/provider/**", "**/internal/protocol/**", "**/internal/system/**", "**/internal/text/**",
                  "**/cache/**", "**/pricing/*.go", "**/p2p/*.go", "**/ledger/*.go", "**/sim/**", "!$test"]
          deny:
            - {pkg: "passalong/internal/cli", desc: "imports run one way"}
            - {pkg: "passalong/internal/demo", desc: "imports run one way"}
            - {pkg: "passalong/internal/testkit", desc: "it is for tests"}
            - {pkg: "passalong/app", desc: "imports run one way"}
            - {pkg: "fyne.io", desc: "only the app draws"}
        driver:
          files: ["**/app/**", "**/internal/**", "!**/main_driver.go"] # a checkout may be named app
          deny:
            - {pkg: "fyne.io/fyne/v2/app", desc: "only the root package imports the OpenGL driver"}

formatters:
  enable: [gofmt]
