.PHONY: lint-js test-browser page-pictures bench-pages

JS_TOOLS := .ci/js/node_modules
$(JS_TOOLS): .ci/js/package-lock.json
	cd .ci/js && npm ci --no-audit --no-fund
	touch $@

# Every browser script in the repository: its style, and its JSDoc types. It needs npm.
lint-js: $(JS_TOOLS)
	$(JS_TOOLS)/.bin/eslint --config .ci/js/eslint.config.js --max-warnings 0 .
	$(JS_TOOLS)/.bin/tsc --project .ci/js

# The tests named TestBrowser…, in files with the build tag "browser". They need Chromium and nginx.
test-browser: $(JS_TOOLS)
	PATH=$$PATH:/usr/sbin go test -tags nogui,browser -count=1 -p 1 -timeout 20m -run '^TestBrowser' \
		$$(grep -rl --include='*_test.go' '^//go:build.*browser' . | xargs -n 1 dirname | sort -u)

# The provider's part of "make screenshots". It needs Chromium and pngquant.
page-pictures: $(if $(ALL),$(JS_TOOLS))
	$(if $(ALL),mkdir -p "$(ALL)")
	go test -tags nogui,browser -count=1 -timeout 20m ./internal/provider/web -guide "$(CURDIR)/docs/images" \
		$(if $(ALL),-run '^TestBrowser' -pictures "$(abspath $(ALL))",-run '^TestBrowserDrawsTheGuide$$')
	cd docs/images && pngquant --force --strip --ext .png 256 upload.png cards.png front.png console.png

# The provider's pages with 200,000 items, and its memory under an upload of 5 GB. It needs 11 GB of disk.
bench-pages:
	go test -tags nogui -p 1 -run '^$$' -bench 'PageGrowth|LargeUpload' -benchtime 1x -timeout 60m ./internal/provider/web ./internal/testkit/e2e
