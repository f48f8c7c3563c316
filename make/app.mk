.PHONY: run android screenshots

# The window on a demo market, or the terminal demo where no window can open.
run:
	@make/window-needs; case $$? in \
		0) $(MAKE) --no-print-directory build && exec bin/passalong window --demo ;; \
		3) exec $(MAKE) --no-print-directory demo ;; \
		*) exit 1 ;; \
	esac

# dist/passalong.apk, where an Android SDK and NDK are installed.
android:
	@make/android

# Redraws docs/images from the real window.
screenshots: build
	$(BUILD) -tags mobile -o bin/passalong-mobile .
	make/screenshots
