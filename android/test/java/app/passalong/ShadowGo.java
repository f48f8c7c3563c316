package app.passalong;

import java.util.ArrayList;
import java.util.List;

import org.robolectric.annotation.Implementation;
import org.robolectric.annotation.Implements;

/** Records what Go would be told. */
@Implements(Go.class)
public class ShadowGo {
	static final List<String> links = new ArrayList<>();
	static final List<String> picks = new ArrayList<>();
	static final List<Boolean> drawing = new ArrayList<>();
	/** The names of the fields of platform.PhoneState that are true. */
	static String state;

	static void forget() {
		links.clear();
		picks.clear();
		drawing.clear();
		state = "";
	}

	@Implementation
	protected static void drawingChanged(boolean now) {
		drawing.add(now);
	}

	@Implementation
	protected static void stateChanged(boolean inFront, boolean running, boolean refused, boolean notificationsOff, boolean multicastRefused) {
		state = ((inFront ? "InFront " : "") + (running ? "ServiceRunning " : "") + (refused ? "ServiceRefused " : "")
				+ (notificationsOff ? "NotificationsOff " : "") + (multicastRefused ? "MulticastRefused" : "")).trim();
	}

	@Implementation
	protected static void linkOpened(String link) {
		links.add(link);
	}

	@Implementation
	protected static void documentPicked(String uri, String error) {
		picks.add(uri + error);
	}
}
