PREFIX ?= /usr/local
SHARE := $(DESTDIR)$(PREFIX)/share

.PHONY: install install-cli uninstall dist

# put MODE FILE DESTINATION. Not every system's install has -D.
put = mkdir -p "$$(dirname "$(3)")" && install -m $(1) $(2) "$(3)"

define completions
	$(call put,644,packaging/completions/passalong.bash,$(SHARE)/bash-completion/completions/passalong)
	$(call put,644,packaging/completions/_passalong,$(SHARE)/zsh/vendor-completions/_passalong)
	$(call put,644,packaging/completions/passalong.fish,$(SHARE)/fish/vendor_completions.d/passalong.fish)
endef

install: build
	$(call put,755,bin/passalong,$(DESTDIR)$(PREFIX)/bin/passalong)
	$(call put,644,packaging/passalong.desktop,$(SHARE)/applications/passalong.desktop)
	$(call put,644,Icon.png,$(SHARE)/icons/hicolor/512x512/apps/passalong.png)
	@[ -n "$(DESTDIR)" ] || ! command -v update-desktop-database >/dev/null || update-desktop-database "$(SHARE)/applications"
	$(completions)

install-cli: cli
	$(call put,755,bin/passalong-cli,$(DESTDIR)$(PREFIX)/bin/passalong)
	$(completions)

uninstall:
	cd "$(DESTDIR)$(PREFIX)" && rm -f bin/passalong share/applications/passalong.desktop share/icons/hicolor/512x512/apps/passalong.png \
		share/bash-completion/completions/passalong share/zsh/vendor-completions/_passalong share/fish/vendor_completions.d/passalong.fish

# A Linux archive, a .deb and a Windows zip in dist/.
dist: build cli
	STAMP="$(STAMP)" packaging/dist
