package platform

/*
#include <jni.h>
#include <stdarg.h>
#include <stdint.h>

// failed clears a Java exception, which would end the process at the next call.
static int failed(JNIEnv *env) {
	if (!(*env)->ExceptionCheck(env)) return 0;
	(*env)->ExceptionClear(env);
	return 1;
}

// call invokes a method that returns kind: 'L', 'Z', 'I' or 'V'. It reports whether that worked.
static int call(JNIEnv *env, jvalue *result, char kind, jobject object, const char *name, const char *signature, ...) {
	if (object == NULL) return 0;
	jmethodID method = (*env)->GetMethodID(env, (*env)->GetObjectClass(env, object), name, signature);
	if (failed(env)) return 0;
	va_list args;
	va_start(args, signature);
	switch (kind) {
	case 'L': result->l = (*env)->CallObjectMethodV(env, object, method, args); break;
	case 'Z': result->z = (*env)->CallBooleanMethodV(env, object, method, args); break;
	case 'I': result->i = (*env)->CallIntMethodV(env, object, method, args); break;
	default: (*env)->CallVoidMethodV(env, object, method, args);
	}
	va_end(args);
	return !failed(env);
}

// service returns a system service of the application, which outlives the activity, or NULL.
static jobject service(JNIEnv *env, uintptr_t context, const char *name) {
	jvalue app, found;
	if (!call(env, &app, 'L', (jobject)context, "getApplicationContext", "()Landroid/content/Context;")) return NULL;
	jstring text = (*env)->NewStringUTF(env, name);
	if (failed(env) || !call(env, &found, 'L', app.l, "getSystemService", "(Ljava/lang/String;)Ljava/lang/Object;", text)) return NULL;
	return found.l;
}

// The thread never returns to Java, so each entry point frees its own local references.
static JNIEnv *enter(uintptr_t pointer) {
	JNIEnv *env = (JNIEnv *)pointer;
	if ((*env)->PushLocalFrame(env, 32) == 0) return env;
	failed(env);
	return NULL;
}

typedef struct { int metered, charging, battery; } conditions;

static conditions readConditions(uintptr_t pointer, uintptr_t context) {
	const jint BATTERY_PROPERTY_CAPACITY = 4;
	conditions c = {1, 1, 100};
	JNIEnv *env = enter(pointer);
	if (env == NULL) return c;
	jvalue v;
	if (call(env, &v, 'Z', service(env, context, "connectivity"), "isActiveNetworkMetered", "()Z")) c.metered = v.z;
	jobject battery = service(env, context, "batterymanager");
	if (call(env, &v, 'Z', battery, "isCharging", "()Z")) c.charging = v.z;
	if (call(env, &v, 'I', battery, "getIntProperty", "(I)I", BATTERY_PROPERTY_CAPACITY) && v.i > 0) c.battery = v.i;
	(*env)->PopLocalFrame(env, NULL);
	return c;
}

// setMulticast makes the lock if *lock is 0, and acquires or releases it. It reports whether that worked.
static int setMulticast(uintptr_t pointer, uintptr_t context, uintptr_t *lock, int held) {
	JNIEnv *env = enter(pointer);
	if (env == NULL) return 0;
	jvalue made, none;
	jstring tag = (*env)->NewStringUTF(env, "passalong");
	if (!failed(env) && *lock == 0 &&
		call(env, &made, 'L', service(env, context, "wifi"), "createMulticastLock", "(Ljava/lang/String;)Landroid/net/wifi/WifiManager$MulticastLock;", tag) &&
		call(env, &none, 'V', made.l, "setReferenceCounted", "(Z)V", JNI_FALSE)) {
		*lock = (uintptr_t)(*env)->NewGlobalRef(env, made.l);
	}
	int ok = call(env, &none, 'V', (jobject)*lock, held ? "acquire" : "release", "()V");
	(*env)->PopLocalFrame(env, NULL);
	return ok;
}
*/
import "C"

import "errors"

// JNI is a thread's way into Android: its JNIEnv, and the app's Context.
type JNI struct{ Env, Context uintptr }

// Conditions asks ConnectivityManager and BatteryManager. With no answer, the
// network counts as metered and the battery as charging.
func (j JNI) Conditions() Conditions {
	c := C.readConditions(C.uintptr_t(j.Env), C.uintptr_t(j.Context))
	return Conditions{Metered: c.metered != 0, OnBattery: c.charging == 0, Battery: int(c.battery)}
}

// A MulticastLock makes Wi-Fi deliver multicast packets, which Android drops
// to save power. Its zero value is not held. It is not safe for concurrent use.
type MulticastLock struct{ ref C.uintptr_t }

// Set acquires or releases the lock. Doing either twice does no harm.
func (l *MulticastLock) Set(j JNI, held bool) error {
	var flag C.int
	if held {
		flag = 1
	}
	ref := l.ref
	ok := C.setMulticast(C.uintptr_t(j.Env), C.uintptr_t(j.Context), &ref, flag)
	if l.ref = ref; ok == 0 {
		return errors.New("the system refused the multicast lock, so neighbours may not be found")
	}
	return nil
}
