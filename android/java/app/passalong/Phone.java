package app.passalong;

import android.app.Application;
import android.content.Context;

/** The application. It holds the parts that Go calls, which outlive every activity. */
public final class Phone extends Application {
	final Surroundings surroundings = new Surroundings(this);
	final Sharing sharing = new Sharing(this);
	final Documents documents = new Documents(this);
	final OtherApps otherApps = new OtherApps(this);

	/** The latest activity, until it is destroyed. Only the main thread uses it. */
	MainActivity activity;

	private boolean attached;

	static Phone of(Context context) {
		return (Phone) context.getApplicationContext();
	}

	/** Loads Go. A process that was started only for the content provider never does. */
	void attachGo() {
		if (!attached) {
			System.loadLibrary("passalong");
			Go.attach(surroundings, sharing, documents, otherApps);
			attached = true;
		}
	}
}
