VERSION := $(shell git describe --always --dirty --abbrev=12 2>/dev/null)
STAMP := -s -w -X passalong/internal/cli.version=$(VERSION)
BUILD := go build -ldflags "$(STAMP)"
# Known to make, so that "sudo make install" after "make" needs no Go.
SOURCES := $(wildcard *.go go.* Icon.png .git/logs/HEAD) $(shell find app cache internal ledger p2p pricing sim -name testdata -prune -o -type f -print)

.PHONY: build cli demo test compat test-race test-postgres lint soak predict load bench fuzz clean

# With the window.
build: bin/passalong
bin/passalong: $(SOURCES)
	$(BUILD) -o $@ .

# Without it, which needs only Go and a C compiler.
cli: bin/passalong-cli
bin/passalong-cli: $(SOURCES)
	$(BUILD) -tags nogui -o $@ .

# In a terminal, the shop's console then stays open until Enter is pressed.
demo: cli
	@if [ -t 0 ] && [ -t 1 ]; then bin/passalong-cli demo --console; else bin/passalong-cli demo; fi

test:
	go test -tags nogui ./...

# Today's build against each release, which is built from git's history.
compat:
	go test -tags nogui,compat ./internal/testkit/compat -count=1 -timeout 30m

# The tests of internal/testkit/e2e are left out: the binary that they run is not instrumented.
test-race:
	go test -tags nogui -race -short -timeout 30m $$(go list -tags nogui ./... | grep -v /e2e)

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "gofmt would change: $$unformatted"; exit 1; }
	golangci-lint run ./...
	cd bench && golangci-lint run ./...
	go vet -tags nogui,compat,browser ./...
	go vet -tags mobile . ./app/...

# A market under kills, cut links, refunds and restores. KILLS says how many, and SEED chooses the moments.
soak:
	go test -tags nogui ./internal/testkit/e2e -count=1 -v -timeout 4h -run '^TestSoak$$' -kills $(or $(KILLS),200) -seed $(or $(SEED),1)

# Eight real devices beside the simulator, on the same 2,000 requests; a study beside a real market's books.
predict:
	go test -tags nogui ./internal/device/node -count=1 -v -timeout 30m -run '^TestSimulatorPredictsDevices$$' -requests 2000
	go test -tags nogui ./internal/cli -count=1 -v -timeout 30m -run '^TestAStudyAgreesWithTheReport$$' -purchases 600

# The provider's tests on PostgreSQL too: .ci/postgres make test-postgres
test-postgres:
	@[ -n "$$PASSALONG_TEST_POSTGRES" ] || { echo "run: .ci/postgres make test-postgres"; exit 1; }
	go test ./internal/provider -count=1 -rapid.checks=6
	go test ./internal/provider/publishing ./internal/provider/operators ./internal/provider/web -count=1

# Two servers behind nginx on PostgreSQL and S3, while a server, the store and the primary are killed. It needs nginx and versitygw.
load: cli
	.ci/postgres go test ./internal/provider -count=1 -v -timeout 15m -run '^TestLoad$$' \
		-load.accounts $(or $(ACCOUNTS),2000) -load.binary "$(CURDIR)/bin/passalong-cli"

# The binary beside its rivals. CACHESIM is the path of libCacheSim's cachesim,
# BENCH picks benchmarks by name, and LARGE=1 adds a 10 GiB item.
bench:
	CACHESIM="$(abspath $(CACHESIM))" go test -C bench -run '^$$' -bench '$(or $(BENCH),.)' -benchtime 1x -timeout 3h $(if $(LARGE),,-short)

# Every fuzz target, for FUZZTIME each.
fuzz:
	@set -e; grep -rHo --include='*_test.go' '^func Fuzz[A-Za-z]*' . | sed 's|/[^/]*:func | |' | while read -r dir name; do \
		go test -tags nogui "$$dir" -run '^$$' -fuzz "^$$name$$" -fuzzminimizetime 1x -fuzztime $(or $(FUZZTIME),2m); done

clean:
	rm -rf bin dist

include make/install.mk
include make/app.mk
include make/browser.mk
