TOOLS := bin/buf bin/golangci-lint bin/apidiff
FUZZ_TIME ?= 2m

.PHONY: build test test-race test-slow audit test-long test-cluster test-install reproduce lint compatibility fuzz bench generate picture dist

build: ## bin/expgrid
	CGO_ENABLED=0 go build -trimpath -o bin/expgrid ./cmd/expgrid

test: ## The quick tests, which need only Go
	go test ./...

test-race: ## The same under the race detector, but for the packages that start no goroutines and the tests of what is concluded
	go test -race $$(go list ./coordinator/... ./worker/... ./internal/... ./tests/... | grep -vE "/(dispatch|verdict|ranking|tests/audit|tests/findings)$$")

test-slow: audit test-long test-cluster reproduce test-install ## What CI has no time for; run it before a change is called done

audit: ## How often conclusions are false, on generated studies of known truth
	go test -count 1 -timeout 30m -v ./tests/audit -first 5000 -studies 110

test-long: ## Statistical checks, published figures and other CPU types
	EXPGRID_LONG_TESTS=1 go test -timeout 40m -run Long $$(git grep -l 'testenv.Long(' -- '*_test.go' | sed 's|^|./|; s|/[^/]*$$||' | sort -u)

test-cluster: ## Faults among real processes and containers; EXPGRID_FAULTS=200 for the full mix
	EXPGRID_CLUSTER_TESTS=1 go test -count 1 -timeout 60m -v ./tests/cluster

test-install: ## The archive, the Debian package and go install, outside the checkout
	EXPGRID_INSTALL_TESTS=1 go test -count 1 -timeout 40m ./tests/install

reproduce: ## Run the five published studies and check their figures
	EXPGRID_REPRODUCE=1 go test -count 1 -timeout 40m -v ./tests/reproduce

lint: $(TOOLS)
	go vet ./...
	GOOS=windows go vet ./cmd/...
	bin/golangci-lint run ./...
	cd tools/avo && go vet ./... && ../../bin/golangci-lint run ./...
	bin/buf lint
	bin/buf format --diff --exit-code
	scripts/lint-python.sh

compatibility: $(TOOLS) ## The last release's Go and protobuf APIs, and its worker and client against today's server
	scripts/compatibility.sh

fuzz: ## Each fuzz target for FUZZ_TIME
	git grep -oE '^func Fuzz\w+' -- '*_test.go' | while IFS=': ' read -r file _ target; do \
		go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZ_TIME) "./$${file%/*}" || exit 1; done

bench: ## Measure against the peers; see docs/performance.md
	go run ./bench $(BENCH)

generate: bin/buf bin/protoc-gen-go ## Protobuf code, assembly and design tables
	bin/buf generate
	go generate ./...

picture: build ## The README's picture of a report; needs Chromium
	scratch=$$(mktemp -d) && bin/expgrid run examples/availability.yaml --data $$scratch --report $$scratch/report.html >/dev/null && \
		go run ./internal/present/report/screenshot $$scratch/report.html docs/report.png && rm -r $$scratch

dist: ## Archives, the Debian package and checksums, in dist/
	scripts/dist.sh dist

# Each tool has a module of its own, so that none of its dependencies become ours.
bin/buf: tools/buf/go.mod
bin/golangci-lint: tools/lint/go.mod
bin/apidiff: tools/apidiff/go.mod
bin/protoc-gen-go: tools/protoc/go.mod
$(TOOLS) bin/protoc-gen-go:
	GOBIN=$(CURDIR)/bin go -C $(<D) install tool
	@touch $@
