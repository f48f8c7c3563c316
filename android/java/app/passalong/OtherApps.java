package app.passalong;

import android.content.ActivityNotFoundException;
import android.content.ClipData;
import android.content.Context;
import android.content.Intent;
import android.net.Uri;

import java.io.File;
import java.io.IOException;

/** Hands a file to another app, with leave to read that one file, or an address to the browser. Go calls this on any thread. */
final class OtherApps {
	private final Context context;

	OtherApps(Context context) {
		this.context = context;
	}

	/** Where Go puts a copy for {@link #view}. */
	String folder() {
		return ItemProvider.folder(context).getPath();
	}

	/** Returns false if no app opens this type. */
	boolean view(String path, String mediaType) throws IOException {
		Intent intent = new Intent(Intent.ACTION_VIEW).setDataAndType(ItemProvider.uriOf(context, new File(path), mediaType), mediaType);
		return start(intent.addFlags(Intent.FLAG_GRANT_READ_URI_PERMISSION));
	}

	/** Returns false if there is no browser. */
	boolean browse(String address) {
		return start(new Intent(Intent.ACTION_VIEW, Uri.parse(address)).addCategory(Intent.CATEGORY_BROWSABLE));
	}

	private boolean start(Intent intent) {
		try {
			context.startActivity(intent.addFlags(Intent.FLAG_ACTIVITY_NEW_TASK));
			return true;
		} catch (ActivityNotFoundException e) {
			return false;
		}
	}

	/** Offers this app's own APK in the share sheet. */
	void sendApp() {
		Uri apk = ItemProvider.APK;
		// Bluetooth is not offered for an APK's exact type.
		Intent send = new Intent(Intent.ACTION_SEND).setType("application/*").putExtra(Intent.EXTRA_STREAM, apk);
		send.setClipData(ClipData.newRawUri("", apk)); // the grant covers this, and not the extra
		send.addFlags(Intent.FLAG_GRANT_READ_URI_PERMISSION);
		context.startActivity(Intent.createChooser(send, null).addFlags(Intent.FLAG_ACTIVITY_NEW_TASK));
	}
}
