package app.passalong;

import android.app.Activity;
import android.view.MotionEvent;

import java.awt.image.BufferedImage;
import java.io.File;
import java.io.IOException;
import java.util.Arrays;

import javax.imageio.ImageIO;

/** The phone's screen, 360 by 640. The native methods are in android/test/native. */
final class Screen {
	static final int WIDTH = 360;
	static final int HEIGHT = 640;
	/** Fyne takes a touch to mean a point this far above it. */
	private static final int FINGER = 8;

	static {
		System.loadLibrary("android");
	}

	private Screen() {}

	static native void create(Activity activity);
	static native void resume();
	static native void destroy();
	static native void openWindow();
	static native void redraw();
	static native void closeWindow();
	static native int[] pixels();
	private static native void touch(int action, int x, int y);

	static void tap(int x, int y) {
		touch(MotionEvent.ACTION_DOWN, x, y + FINGER);
		touch(MotionEvent.ACTION_UP, x, y + FINGER);
	}

	static void swipeUp() {
		touch(MotionEvent.ACTION_DOWN, 8, 560);
		for (int y = 540; y >= 100; y -= 110) {
			touch(MotionEvent.ACTION_MOVE, 8, y);
		}
		touch(MotionEvent.ACTION_UP, 8, 100);
	}

	/** Reports whether a dialog is on show, with its main button ready: that is dark green, at the bottom right. */
	static boolean asks() {
		int pixel = pixels()[595 * WIDTH + 328];
		return red(pixel) < 40 && green(pixel) > 90;
	}

	static boolean showsError() {
		return Arrays.stream(pixels()).anyMatch(pixel -> red(pixel) > 150 && green(pixel) < 70);
	}

	/** Reports whether the white bar of tabs is on show, and so no dialog. */
	static boolean showsTabs() {
		return (pixels()[638 * WIDTH + 180] & 0xffffff) == 0xffffff;
	}

	private static int red(int pixel) {
		return pixel >> 16 & 0xff;
	}

	private static int green(int pixel) {
		return pixel >> 8 & 0xff;
	}

	static void photograph(String name) throws IOException {
		BufferedImage picture = new BufferedImage(WIDTH, HEIGHT, BufferedImage.TYPE_INT_RGB);
		picture.setRGB(0, 0, WIDTH, HEIGHT, pixels(), 0, WIDTH);
		ImageIO.write(picture, "png", new File(System.getProperty("pictures"), name + ".png"));
	}
}
