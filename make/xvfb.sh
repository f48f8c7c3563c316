# Shell functions that work the real window on a display of its own. Source this from the project's folder.
# It needs xvfb, openbox (the touch driver draws only under a window manager) and xdotool.

scratch=$(mktemp -d)
started= app=
finish() {
	[ -z "$app" ] || kill -KILL "$app" 2>/dev/null || true
	kill $started 2>/dev/null || true
	wait
	rm -rf "$scratch"
}
trap finish EXIT
trap 'exit 1' INT TERM

# await WHAT COMMAND...: repeats a command for up to a minute, until it succeeds.
await() {
	what=$1 deadline=$(($(date +%s) + 60))
	shift
	until "$@" >/dev/null 2>&1; do
		[ "$(date +%s)" -lt $deadline ] || { echo "waited in vain for $what" >&2; cat "$scratch"/*.log >&2; exit 1; }
		sleep 0.3
	done
}

# The window must find no settings, tray or downloads of whoever runs this.
unset DBUS_SESSION_BUS_ADDRESS XDG_CONFIG_HOME XDG_DATA_HOME XDG_CACHE_HOME XDG_RUNTIME_DIR
export HOME="$scratch" TMPDIR="$scratch" LANGUAGE= LC_ALL=C.UTF-8 FYNE_SCALE=1 FYNE_DISABLE_DPI_DETECTION=1

Xvfb -displayfd 3 -screen 0 1400x1400x24 -nolisten tcp -noreset 3>"$scratch/display" 2>/dev/null &
started=$!
await "the display" test -s "$scratch/display"
export DISPLAY=":$(cat "$scratch/display")"
openbox >"$scratch/openbox.log" 2>&1 &
started="$started $!"
await "the window manager" xdotool get_num_desktops

# open_desktop and open_phone ARGUMENT...: the window at 1060×740, and with the touch driver at 360×640.
# That driver draws two pixels to a point, and click counts in points.
open_desktop() { scale=1 && open_window Passalong bin/passalong "$@"; }
open_phone() { scale=2 && open_window App bin/passalong-mobile "$@" && xdotool windowsize "$window" 720 1280; }

open_window() {
	title=$1 binary=$2
	shift 2
	"$binary" window --loopback "$@" >"$scratch/window.log" 2>&1 &
	app=$!
	await "the window" xdotool search --onlyvisible --name "^$title\$"
	window=$(xdotool search --onlyvisible --name "^$title\$")
}

# close_window fails if the window has logged anything, or the desktop's does not quit cleanly.
close_window() {
	if [ "$scale" = 1 ]; then
		xdotool key ctrl+q
		await "the window to quit" sh -c "! xdotool getwindowname $window"
		wait "$app" || echo "the window ended with status $?" >>"$scratch/window.log"
	else
		kill -KILL "$app" # the touch driver has no way to quit
		wait "$app" 2>/dev/null || true
	fi
	app=
	# Fyne sometimes reads its preferences while it is writing them, and says so in three lines.
	! sed '/Preferences load error/,+2d' "$scratch/window.log" | grep . >&2 || exit 1
}

# click X Y
click() { xdotool mousemove --window "$window" $(($1 * scale)) $(($2 * scale)) sleep 0.2 mousedown 1 sleep 0.1 mouseup 1 sleep 0.7; }

# press KEY...
press() { for key; do xdotool key "$key" sleep 0.7; done; }
