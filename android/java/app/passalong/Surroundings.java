package app.passalong;

import android.content.Context;
import android.content.Intent;
import android.content.IntentFilter;
import android.net.ConnectivityManager;
import android.net.LinkAddress;
import android.net.LinkProperties;
import android.net.Network;
import android.net.NetworkCapabilities;
import android.os.BatteryManager;

import java.math.BigInteger;
import java.net.InetAddress;
import java.net.UnknownHostException;

/** Answers Go's questions about storage, languages, the battery and the networks, on any thread. */
final class Surroundings {
	static final long PLUGGED_IN = -1;
	static final long ANY_NETWORK = 0;

	private final Context context;

	Surroundings(Context context) {
		this.context = context;
	}

	/** Android leaves this folder out of backups, and of transfers to a new phone. */
	String dataFolder() {
		return context.getNoBackupFilesDir().getPath();
	}

	/** Returns the user's languages, the favourite first, as "fr-FR,en-US". */
	String languages() {
		return context.getResources().getConfiguration().getLocales().toLanguageTags();
	}

	boolean metered() {
		return context.getSystemService(ConnectivityManager.class).isActiveNetworkMetered();
	}

	/** Returns the percentage left, or PLUGGED_IN. BatteryManager.isCharging would lag by a quarter of an hour. */
	long battery() {
		Intent state = context.registerReceiver(null, new IntentFilter(Intent.ACTION_BATTERY_CHANGED));
		if (state == null || state.getIntExtra(BatteryManager.EXTRA_PLUGGED, 0) != 0 || !state.getBooleanExtra(BatteryManager.EXTRA_PRESENT, true)) {
			return PLUGGED_IN;
		}
		return 100L * state.getIntExtra(BatteryManager.EXTRA_LEVEL, 100) / Math.max(state.getIntExtra(BatteryManager.EXTRA_SCALE, 100), 1);
	}

	/**
	 * Returns the handle of the Wi-Fi or wired network by which to reach a numeric address, or ANY_NETWORK.
	 * That is the network which the address is on. For another private address it is the first such network,
	 * but only if the system would otherwise use mobile data, where no school's server is. The clients of this
	 * phone's own hotspot have private addresses too, so the caller says whether it is attached to the address's network.
	 */
	@SuppressWarnings("deprecation") // getAllNetworks: its successor is a callback, which would wake the process
	long networkFor(String numeric, boolean attached) throws UnknownHostException {
		InetAddress address = InetAddress.getByName(numeric);
		ConnectivityManager connectivity = context.getSystemService(ConnectivityManager.class);
		Network first = null;
		for (Network network : connectivity.getAllNetworks()) {
			NetworkCapabilities kind = connectivity.getNetworkCapabilities(network);
			LinkProperties link = connectivity.getLinkProperties(network);
			if (link == null || !(uses(kind, NetworkCapabilities.TRANSPORT_WIFI) || uses(kind, NetworkCapabilities.TRANSPORT_ETHERNET))) {
				continue;
			}
			for (LinkAddress own : link.getLinkAddresses()) {
				if (sameNetwork(own, address)) {
					return network.getNetworkHandle();
				}
			}
			if (first == null) {
				first = network;
			}
		}
		boolean onMobileData = uses(connectivity.getNetworkCapabilities(connectivity.getActiveNetwork()), NetworkCapabilities.TRANSPORT_CELLULAR);
		return first != null && onMobileData && !attached && address.isSiteLocalAddress() ? first.getNetworkHandle() : ANY_NETWORK;
	}

	/** A VPN also lists the transport beneath it, and does not count. */
	private static boolean uses(NetworkCapabilities kind, int transport) {
		return kind != null && kind.hasTransport(transport) && !kind.hasTransport(NetworkCapabilities.TRANSPORT_VPN);
	}

	private static boolean sameNetwork(LinkAddress own, InetAddress other) {
		byte[] ours = own.getAddress().getAddress();
		byte[] theirs = other.getAddress();
		int hostBits = 8 * ours.length - own.getPrefixLength();
		return ours.length == theirs.length && new BigInteger(1, ours).xor(new BigInteger(1, theirs)).bitLength() <= hostBits;
	}
}
