// Stands in for Android's libandroid and liblog, with an X11 window as the screen.
// The last part is what Screen.java calls, in the place of the system.

#include <X11/Xlib.h>
#include <X11/Xutil.h>
#include <android/configuration.h>
#include <android/input.h>
#include <android/multinetwork.h>
#include <android/native_activity.h>
#include <dlfcn.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum { WIDTH = 360, HEIGHT = 640, QUEUE_LENGTH = 64 };

// The log. Fyne sends the process's own output here, so this writes to a copy of the original.

static int output, errors;

int __android_log_vprint(int priority, const char *tag, const char *format, va_list arguments) {
	char line[2048];
	vsnprintf(line, sizeof line, format, arguments);
	return dprintf(errors, "%s\n", line);
}

int __android_log_print(int priority, const char *tag, const char *format, ...) {
	va_list arguments;
	va_start(arguments, format);
	int result = __android_log_vprint(priority, tag, format, arguments);
	va_end(arguments);
	return result;
}

int __android_log_write(int priority, const char *tag, const char *text) { return __android_log_print(priority, tag, "%s", text); }

// Networks. As on Android, the network's number marks the socket, and the routing rules follow the mark.

int android_setsocknetwork(net_handle_t network, int fd) {
	int mark = network >> 32;
	return setsockopt(fd, SOL_SOCKET, SO_MARK, &mark, sizeof mark);
}

// The screen.

AConfiguration *AConfiguration_new(void) { return NULL; }
void AConfiguration_delete(AConfiguration *c) {}
void AConfiguration_fromAssetManager(AConfiguration *c, AAssetManager *assets) {}
int32_t AConfiguration_getDensity(AConfiguration *c) { return ACONFIGURATION_DENSITY_MEDIUM; }
int32_t AConfiguration_getOrientation(AConfiguration *c) { return ACONFIGURATION_ORIENTATION_PORT; }
int32_t ANativeWindow_getWidth(ANativeWindow *w) { return WIDTH; }
int32_t ANativeWindow_getHeight(ANativeWindow *w) { return HEIGHT; }
int32_t ANativeWindow_setBuffersGeometry(ANativeWindow *w, int32_t width, int32_t height, int32_t format) { return 0; }

// Input: touches of one finger, which one thread adds and one takes.

struct AInputEvent { int action, x, y; };
static AInputEvent queue[QUEUE_LENGTH];
static atomic_int added, taken;
static sem_t news;
static atomic_int woken;

ALooper *ALooper_prepare(int options) { return NULL; }
void ALooper_wake(ALooper *looper) {
	woken = 1;
	sem_post(&news);
}

int ALooper_pollOnce(int timeout, int *fd, int *events, void **data) {
	sem_wait(&news);
	return atomic_exchange(&woken, 0) ? ALOOPER_POLL_WAKE : 0;
}

int32_t AInputQueue_getEvent(AInputQueue *q, AInputEvent **event) {
	if (taken == added) return -1;
	*event = &queue[taken++ % QUEUE_LENGTH];
	return 0;
}

void AInputQueue_attachLooper(AInputQueue *q, ALooper *looper, int id, ALooper_callbackFunc callback, void *data) {}
void AInputQueue_detachLooper(AInputQueue *q) {}
int32_t AInputQueue_preDispatchEvent(AInputQueue *q, AInputEvent *e) { return 0; }
void AInputQueue_finishEvent(AInputQueue *q, AInputEvent *e, int handled) {}
int32_t AInputEvent_getType(const AInputEvent *e) { return AINPUT_EVENT_TYPE_MOTION; }
int32_t AInputEvent_getDeviceId(const AInputEvent *e) { return 0; }
int32_t AKeyEvent_getAction(const AInputEvent *e) { return 0; }
int32_t AKeyEvent_getKeyCode(const AInputEvent *e) { return 0; }
int32_t AKeyEvent_getMetaState(const AInputEvent *e) { return 0; }
int32_t AMotionEvent_getAction(const AInputEvent *e) { return e->action; }
size_t AMotionEvent_getPointerCount(const AInputEvent *e) { return 1; }
int32_t AMotionEvent_getPointerId(const AInputEvent *e, size_t i) { return 0; }
float AMotionEvent_getX(const AInputEvent *e, size_t i) { return e->x; }
float AMotionEvent_getY(const AInputEvent *e, size_t i) { return e->y; }

// The system's side.

static Display *display;
static Window window;
static ANativeActivityCallbacks callbacks;
static ANativeActivity activity = {.callbacks = &callbacks};

__attribute__((constructor)) static void start(void) {
	output = dup(STDOUT_FILENO);
	errors = dup(STDERR_FILENO);
	sem_init(&news, 0, 0);
}

JNIEXPORT void Java_app_passalong_Screen_create(JNIEnv *env, jclass class, jobject object) {
	// What the JVM prints as it aborts would be lost on its way through Fyne to the log.
	dup2(output, STDOUT_FILENO);
	dup2(errors, STDERR_FILENO);
	(*env)->GetJavaVM(env, &activity.vm);
	activity.env = env;
	activity.clazz = (*env)->NewGlobalRef(env, object);
	ANativeActivity_createFunc *create = dlsym(dlopen("libpassalong.so", RTLD_LAZY), "ANativeActivity_onCreate");
	create(&activity, NULL, 0);
	callbacks.onInputQueueCreated(&activity, (AInputQueue *)queue);
}

JNIEXPORT void Java_app_passalong_Screen_resume(JNIEnv *env, jclass class) { callbacks.onResume(&activity); }

JNIEXPORT void Java_app_passalong_Screen_destroy(JNIEnv *env, jclass class) {
	callbacks.onInputQueueDestroyed(&activity, (AInputQueue *)queue);
	callbacks.onDestroy(&activity);
	(*env)->DeleteGlobalRef(env, activity.clazz);
}

// Each window is new, and black until the app draws in it.
JNIEXPORT void Java_app_passalong_Screen_openWindow(JNIEnv *env, jclass class) {
	if (display == NULL && (display = XOpenDisplay(NULL)) == NULL) (*env)->FatalError(env, "there is no display");
	window = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, WIDTH, HEIGHT, 0, 0, 0);
	XMapRaised(display, window);
	XSync(display, False);
	callbacks.onNativeWindowCreated(&activity, (ANativeWindow *)window);
}

JNIEXPORT void Java_app_passalong_Screen_redraw(JNIEnv *env, jclass class) { callbacks.onNativeWindowRedrawNeeded(&activity, (ANativeWindow *)window); }

JNIEXPORT void Java_app_passalong_Screen_closeWindow(JNIEnv *env, jclass class) {
	callbacks.onNativeWindowDestroyed(&activity, (ANativeWindow *)window);
	XUnmapWindow(display, window);
	XSync(display, False);
}

JNIEXPORT void Java_app_passalong_Screen_touch(JNIEnv *env, jclass class, jint action, jint x, jint y) {
	queue[added % QUEUE_LENGTH] = (AInputEvent){action, x, y};
	added++;
	sem_post(&news);
}

JNIEXPORT jintArray Java_app_passalong_Screen_pixels(JNIEnv *env, jclass class) {
	XImage *image = XGetImage(display, window, 0, 0, WIDTH, HEIGHT, AllPlanes, ZPixmap);
	jintArray pixels = (*env)->NewIntArray(env, WIDTH * HEIGHT);
	(*env)->SetIntArrayRegion(env, pixels, 0, WIDTH * HEIGHT, (jint *)image->data);
	XDestroyImage(image);
	return pixels;
}
