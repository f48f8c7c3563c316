package app.passalong;

import static org.junit.Assert.assertEquals;

import org.junit.Test;

/** With no context and no Android beneath them, the real classes throw from every method that Go calls. */
public class FailingCallsTest {
	/** In android/test/calls. */
	private static native int countFaults();

	@Test
	public void goSurvivesAndReportsEachException() {
		System.loadLibrary("calls");
		Go.attach(new Surroundings(null), new Sharing(null), new Documents(null), new OtherApps(null));
		assertEquals(0, countFaults());
	}
}
