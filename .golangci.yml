version: "2"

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
        below-the-node:
          files: ["**/cache/**", "**/pricing/**", "**/p2p/**", "**/ledger/**", "**/sim/**", "**/internal/protocol/content/**", "**/internal/provider/**", "**/internal/system/platform/**", "!$test"]
          deny:
            - {pkg: "passalong/internal/device/node", desc: "imports run one way"}
            - {pkg: "passalong/internal/cli", desc: "imports run one way"}
            - {pkg: "passalong/app", desc: "imports run one way"}
            - {pkg: "fyne.io", desc: "only the app draws"}
        node:
          files: ["**/internal/device/node/**", "!$test"]
          deny:
            - {pkg: "passalong/internal/provider$", desc: "a device knows only the provider's client"}
            - {pkg: "passalong/internal/cli", desc: "imports run one way"}
            - {pkg: "passalong/app", desc: "imports run one way"}
            - {pkg: "passalong/sim", desc: "imports run one way"}
            - {pkg: "fyne.io", desc: "only the app draws"}
        driver:
          files: ["**/app/**", "**/internal/**", "!**/main_driver.go"] # a checkout may be named app
          deny:
            - {pkg: "fyne.io/fyne/v2/app", desc: "only the root package imports the OpenGL driver"}

formatters:
  enable: [gofmt]
