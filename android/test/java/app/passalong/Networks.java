package app.passalong;

import static org.robolectric.Shadows.shadowOf;

import android.content.Context;
import android.net.ConnectivityManager;
import android.net.LinkAddress;
import android.net.LinkProperties;
import android.net.Network;
import android.net.NetworkCapabilities;
import android.net.NetworkInfo;

import java.net.InetAddress;
import java.net.UnknownHostException;

import org.robolectric.shadows.ShadowNetwork;
import org.robolectric.shadows.ShadowNetworkCapabilities;
import org.robolectric.shadows.ShadowNetworkInfo;

/** A phone on Wi-Fi at 10.7.0.2/24, and on mobile data. Robolectric numbers the active network by its type. */
@SuppressWarnings("deprecation") // Robolectric describes networks by NetworkInfo
final class Networks {
	private Networks() {}

	/** Returns the Wi-Fi, whose number is 1. */
	static Network connect(Context context, boolean wifiHasInternet) throws UnknownHostException {
		ConnectivityManager manager = context.getSystemService(ConnectivityManager.class);
		shadowOf(manager).clearAllNetworks();
		Network mobile = add(manager, ConnectivityManager.TYPE_MOBILE, NetworkCapabilities.TRANSPORT_CELLULAR, "10.200.0.9");
		Network wifi = add(manager, ConnectivityManager.TYPE_WIFI, NetworkCapabilities.TRANSPORT_WIFI, "10.7.0.2");
		shadowOf(manager).setActiveNetworkInfo(manager.getNetworkInfo(wifiHasInternet ? wifi : mobile));
		return wifi;
	}

	private static Network add(ConnectivityManager manager, int type, int transport, String address) throws UnknownHostException {
		Network network = ShadowNetwork.newInstance(type);
		shadowOf(manager).addNetwork(network, ShadowNetworkInfo.newInstance(NetworkInfo.DetailedState.CONNECTED, type, 0, true, NetworkInfo.State.CONNECTED));
		NetworkCapabilities kind = ShadowNetworkCapabilities.newInstance();
		shadowOf(kind).addTransportType(transport);
		shadowOf(manager).setNetworkCapabilities(network, kind);
		LinkProperties link = new LinkProperties();
		link.addLinkAddress(new LinkAddress(InetAddress.getByName(address), 24));
		shadowOf(manager).setLinkProperties(network, link);
		return network;
	}
}
