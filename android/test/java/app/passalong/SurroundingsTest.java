package app.passalong;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertTrue;

import android.content.Context;
import android.content.Intent;
import android.os.BatteryManager;

import java.net.UnknownHostException;

import org.junit.Test;

public class SurroundingsTest extends GlueTest {
	@SuppressWarnings("deprecation") // it is how the system sends this one
	static void setBattery(Context context, int percent, int plugged) {
		context.sendStickyBroadcast(new Intent(Intent.ACTION_BATTERY_CHANGED).putExtra(BatteryManager.EXTRA_LEVEL, 2 * percent)
				.putExtra(BatteryManager.EXTRA_SCALE, 200).putExtra(BatteryManager.EXTRA_PLUGGED, plugged));
	}

	@Test
	public void pluggingInCountsAtOnce() {
		setBattery(phone, 12, 0);
		assertEquals(12, phone.surroundings.battery());
		setBattery(phone, 12, BatteryManager.BATTERY_PLUGGED_USB);
		assertEquals(Surroundings.PLUGGED_IN, phone.surroundings.battery());
	}

	@Test
	public void wifiWithNoInternetCarriesOnlyLocalConnections() throws UnknownHostException {
		long wifi = Networks.connect(phone, false).getNetworkHandle();
		assertTrue(phone.surroundings.metered());
		assertEquals("a neighbour", wifi, phone.surroundings.networkFor("10.7.0.255", true));
		assertEquals("the school's server", wifi, phone.surroundings.networkFor("192.168.1.5", false));
		assertEquals("a guest of the hotspot", Surroundings.ANY_NETWORK, phone.surroundings.networkFor("192.168.43.7", true));
		assertEquals("the internet", Surroundings.ANY_NETWORK, phone.surroundings.networkFor("203.0.113.5", false));
	}

	@Test
	public void wifiWithInternetIsLeftToTheSystemBeyondItsOwnNetwork() throws UnknownHostException {
		long wifi = Networks.connect(phone, true).getNetworkHandle();
		assertFalse(phone.surroundings.metered());
		assertEquals(wifi, phone.surroundings.networkFor("10.7.0.1", true));
		assertEquals(Surroundings.ANY_NETWORK, phone.surroundings.networkFor("10.7.1.1", false));
	}
}
