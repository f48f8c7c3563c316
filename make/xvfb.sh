# Shell functions that work the real window on a display of its own. Source this from the project's folder.
# It needs xvfb, openbox (the touch driver draws only under a window manager) and xdotool.

scratch=$(mktemp -d)
started=
finish() {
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
export HOME="$scratch" TMPDIR="$scratch" LC_ALL=C.UTF-8 FYNE_SCALE=1 FYNE_DISABLE_DPI_DETECTION=1

Xvfb -displayfd 3 -screen 0 1400x900x24 -nolisten tcp 3>"$scratch/display" 2>/dev/null &
started=$!
await "the display" test -s "$scratch/display"
export DISPLAY=":$(cat "$scratch/display")"
openbox >/dev/null 2>&1 &
started="$started $!"
await "the window manager" xdotool get_num_desktops

# open_window WIDTH HEIGHT BINARY ARGUMENT...
open_window() {
	width=$1 height=$2
	shift 2
	"$@" --loopback >"$scratch/window.log" 2>&1 &
	app=$!
	started="$started $app"
	await "the window" xdotool getactivewindow
	window=$(xdotool getactivewindow)
	xdotool windowsize "$window" "$width" "$height"
}

# close_window fails unless the program ends cleanly.
close_window() {
	kill "$app"
	wait "$app" || { echo "the window ended with status $?" >&2; cat "$scratch/window.log" >&2; exit 1; }
	started=${started% "$app"}
}

# click X Y
click() { xdotool mousemove --window "$window" "$1" "$2" sleep 0.2 mousedown 1 sleep 0.1 mouseup 1 sleep 0.7; }
