package app.passalong;

import org.junit.Before;
import org.junit.runner.RunWith;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.annotation.Config;

/** The base of the tests of the Java alone, on the oldest SDK and on the target. Instrumented classes load no library. */
@RunWith(RobolectricTestRunner.class)
@Config(sdk = {26, 35}, shadows = {ShadowGo.class, ShadowNativeActivity.class}, instrumentedPackages = {"app.passalong", "org.golang.app"})
public abstract class GlueTest {
	Phone phone;

	@Before
	public void findPhone() {
		phone = Phone.of(RuntimeEnvironment.getApplication());
		ShadowGo.forget();
	}
}
