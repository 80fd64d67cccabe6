VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
LINT_VERSION := v2.15.0
export VERSION

.PHONY: build demo demo-once test test-all lint figures accuracy bench dist card deploy clean

build: ## Build bin/beamscout
	CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)' -o bin/beamscout ./cmd/beamscout

demo: build ## Run an emulated network with the live map, until Ctrl-C
	bin/beamscout demo --png out/demo.png

demo-once: build ## Run the demo flat out, print what it found and draw the power maps
	bin/beamscout demo --slots 100 --png out/demo.png

test: ## Run the quick tests
	go test -short ./...

test-all: ## Run the slow tests too
	go test -timeout 15m ./...

lint: ## Check format and lint
	test -z "$$(gofmt -l .)" || { gofmt -l .; exit 1; }
	go vet ./...
	go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION) run

figures: ## Redraw the plots of docs/experiments.md
	go run ./internal/figures -out docs/img

accuracy: build ## Score the reference data for docs/accuracy.md and docs/survey.md
	scripts/accuracy.sh

bench: build ## Time our kernels and solver beside their peers
	bench/run.sh

dist: ## Build the .deb packages into dist/
	packaging/dist.sh

card: ## Ready a freshly flashed card: make card BOOT=dir [CONFIG=file] [ENROLMENT=file]
	packaging/card.sh

deploy: ## Update a running node: make deploy HOST=user@name
	packaging/deploy.sh

clean:
	rm -rf bin dist out
