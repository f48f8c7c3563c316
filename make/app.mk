.PHONY: build-mobile run android screenshots

# The window on a demo market, or the terminal demo where no window can open.
run:
	@make/window-needs; case $$? in \
		0) $(MAKE) --no-print-directory build && exec bin/passalong window --demo ;; \
		3) exec $(MAKE) --no-print-directory demo ;; \
		*) exit 1 ;; \
	esac

# Signed APKs in dist/, where an Android SDK and NDK are installed.
android:
	@make/android

# Redraws docs/images from the real window and pages. ALL names a folder for pictures of every screen.
screenshots: build build-mobile page-pictures
	make/screenshots $(ALL)

# The window with a phone's touch driver, on this computer.
build-mobile: bin/passalong-mobile
bin/passalong-mobile: $(SOURCES)
	$(BUILD) -tags mobile -o $@ .
