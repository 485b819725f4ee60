GO ?= go

# The tools are pinned here, so that they stay out of the product's go.mod.
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
NFPM := github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0

# The race detector needs cgo, and so a C compiler. It leaves out SQLite's translated C, where most of its time
# would go. The driver stays in: left out, it lends the program a copy of sync.Map that hides its locking, and false races follow.
RACE := $(shell [ "$$($(GO) env CGO_ENABLED)" = 1 ] && command -v "$$($(GO) env CC)" >/dev/null && echo -race -gcflags=modernc.org/sqlite/lib=-race=false)
# The packages that run SQL, and so are tested on both engines.
SQL_PACKAGES := ./internal/store/... ./internal/ledger/... ./internal/records/... ./internal/ali/... ./internal/health/... ./internal/metrics/... ./internal/web/... ./mailbox/... ./internal/msag/... ./handoff/... ./delivery/...
# The end-to-end tests that are about stored data, and not about other programs.
SQL_E2E := Backup|Restore|Crashes|EveryRule|Ledger|Operator|Format|Verify|MSAG
# These choose their engine themselves, or spend their time in a browser.
FIRST_PASS_ONLY := Postgres|PowerCut|TestWeb|TestEveryPageFits|Keyboard

RELEASE := CGO_ENABLED=0 $(GO) build -trimpath -buildvcs=auto -ldflags='-s -w'
# The same as `aligw version` prints.
VERSION := $(shell TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S --format=0.0.%cd 2>/dev/null || echo 0.0.0)
ARCHES ?= amd64 arm64
BENCH ?= .
KILLS ?= 1000
POWER_CUTS ?= 100
FUZZTIME ?= 2m

.PHONY: build demo test lint fetch bench soak fuzz package clean

build:
	$(RELEASE) -o bin/aligw ./cmd/aligw

# On a terminal the demo stays up until Ctrl-C; elsewhere it ends by itself.
demo: build
	@if [ -t 0 ]; then bin/aligw demo; else bin/aligw demo --exit; fi

# The end-to-end tests run a binary that Go's test cache cannot see, hence -count.
# They mostly wait for other programs, hence -parallel.
# The race detector cannot see into that binary either. Lint runs vet.
test:
	$(GO) test $(RACE) -vet=off -count=1 -parallel 6 $$($(GO) list ./... | grep -Ev '/(e2e|bench)$$')
	$(GO) test -vet=off -count=1 -parallel 6 ./e2e ./bench
	ALIGW_TEST_ENGINE=postgres $(GO) test -vet=off -count=1 -parallel 6 -skip '$(FIRST_PASS_ONLY)' $(SQL_PACKAGES)
	ALIGW_TEST_ENGINE=postgres $(GO) test -vet=off -count=1 -parallel 6 -run '$(SQL_E2E)' -skip '$(FIRST_PASS_ONLY)' ./e2e

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "not gofmt'd:" $$unformatted; exit 1; }
	$(GO) vet ./...
	$(GO) run $(GOLANGCI_LINT) run ./...

# Downloads the linter's modules without building it.
fetch:
	$(GO) run -n $(GOLANGCI_LINT) >/dev/null 2>&1

# One package at a time, so that no benchmark takes a core from another.
bench:
	$(GO) test -p 1 -run '^$$' -bench '$(BENCH)' -timeout 60m ./...

# The power cuts mount a disk image, and so need root.
soak:
	ALIGW_TEST_KILLS=$(KILLS) ALIGW_TEST_POWER_CUTS=$(POWER_CUTS) $(GO) test -count=1 -v -run '^TestCrash' -timeout 120m ./e2e

# One target at a time, so that each has the whole machine. Left alone, Go may spend a minute on shrinking one input.
fuzz:
	@git grep -Eo '^func Fuzz[A-Za-z0-9]+' -- '*_test.go' | { failed=; while IFS=': ' read -r file _ target; do \
		echo "$$target in $${file%/*}"; \
		$(GO) test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 1s "./$${file%/*}" </dev/null || failed="$$failed $$target"; \
	done; [ -z "$$failed" ] || { echo "failed:$$failed"; exit 1; }; }

package:
	rm -rf dist
	mkdir -p dist/stage
	for shell in bash zsh fish; do $(GO) run ./cmd/aligw completion $$shell >dist/stage/completion.$$shell || exit 1; done
	for arch in $(ARCHES); do \
		GOOS=linux GOARCH=$$arch $(RELEASE) -o dist/aligw-linux-$$arch ./cmd/aligw && \
		cp dist/aligw-linux-$$arch dist/stage/aligw && \
		for format in deb rpm; do \
			ARCH=$$arch VERSION=$(VERSION) $(GO) run $(NFPM) package --config deploy/nfpm.yaml --packager $$format --target dist/ || exit 1; \
		done || exit 1; \
	done
	rm -r dist/stage
	cd dist && sha256sum aligw* >SHA256SUMS

clean:
	rm -rf bin dist
