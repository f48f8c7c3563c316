// Both directions between Go and the classes in android/java.

#include <stdlib.h>

#include "_cgo_export.h"
#include "jni_android.h"

static JavaVM *vm;

static java_value from_string(JNIEnv *env, jstring string) {
	java_value value = {.kind = 'L'};
	jsize length = string == NULL ? 0 : (*env)->GetStringLength(env, string);
	if (length > 0 && (value.text = malloc(length * sizeof(jchar))) != NULL) {
		(*env)->GetStringRegion(env, string, 0, length, value.text);
		value.length = length;
	}
	return value;
}

// take_exception reports whether there is an exception. It clears that, and describes it in result.
static int take_exception(JNIEnv *env, java_value *result) {
	if (!(*env)->ExceptionCheck(env)) return 0;
	jthrowable thrown = (*env)->ExceptionOccurred(env);
	(*env)->ExceptionClear(env);
	jmethodID to_string = (*env)->GetMethodID(env, (*env)->GetObjectClass(env, thrown), "toString", "()Ljava/lang/String;");
	jstring text = to_string == NULL ? NULL : (*env)->CallObjectMethod(env, thrown, to_string);
	if ((*env)->ExceptionCheck(env)) {
		(*env)->ExceptionClear(env);
	} else {
		*result = from_string(env, text);
	}
	return 1;
}

static int invoke(JNIEnv *env, jobject object, const char *name, const char *signature, java_value *arguments, int count, java_value *result) {
	jmethodID method = (*env)->GetMethodID(env, (*env)->GetObjectClass(env, object), name, signature);
	if (take_exception(env, result)) return 0;

	jvalue values[MAX_ARGUMENTS];
	for (int i = 0; i < count; i++) {
		switch (arguments[i].kind) {
		case 'Z': values[i].z = arguments[i].number != 0; break;
		case 'J': values[i].j = arguments[i].number; break;
		default: values[i].l = (*env)->NewString(env, arguments[i].text, arguments[i].length);
		}
		if (take_exception(env, result)) return 0;
	}

	jstring text = NULL;
	switch (result->kind) {
	case 'Z': result->number = (*env)->CallBooleanMethodA(env, object, method, values); break;
	case 'J': result->number = (*env)->CallLongMethodA(env, object, method, values); break;
	case 'L': text = (*env)->CallObjectMethodA(env, object, method, values); break;
	default: (*env)->CallVoidMethodA(env, object, method, values);
	}
	if (take_exception(env, result)) return 0;
	if (text != NULL) *result = from_string(env, text);
	return 1;
}

int call_java(uintptr_t object, const char *name, const char *signature, java_value *arguments, int count, java_value *result) {
	JNIEnv *env;
	int was_attached = (*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_1_6) == JNI_OK;
	if (!was_attached && (*vm)->AttachCurrentThread(vm, &env, NULL) != JNI_OK) return 0;

	// A thread that Fyne has attached never returns to Java, so the local references need a frame of their own.
	int ok = 0;
	if ((*env)->PushLocalFrame(env, 16) == JNI_OK) {
		ok = invoke(env, (jobject)object, name, signature, arguments, count, result);
		(*env)->PopLocalFrame(env, NULL);
	} else {
		(*env)->ExceptionClear(env);
	}
	if (!was_attached) (*vm)->DetachCurrentThread(vm);
	return ok;
}

// These references are never deleted. Fyne's own reference to its context is, at each resume.
static uintptr_t keep(JNIEnv *env, jobject object) { return (uintptr_t)(*env)->NewGlobalRef(env, object); }

JNIEXPORT void JNICALL Java_app_passalong_Go_attach(JNIEnv *env, jclass class,
	jobject surroundings, jobject sharing, jobject documents, jobject other_apps) {
	if ((*env)->GetJavaVM(env, &vm) == JNI_OK) {
		passalongAttach(keep(env, surroundings), keep(env, sharing), keep(env, documents), keep(env, other_apps));
	}
}

JNIEXPORT void JNICALL Java_app_passalong_Go_drawingChanged(JNIEnv *env, jclass class, jboolean drawing) {
	passalongDrawingChanged(drawing);
}

JNIEXPORT void JNICALL Java_app_passalong_Go_stateChanged(JNIEnv *env, jclass class,
	jboolean in_front, jboolean service_running, jboolean service_refused, jboolean notifications_off, jboolean multicast_refused) {
	passalongStateChanged(in_front, service_running, service_refused, notifications_off, multicast_refused);
}

JNIEXPORT void JNICALL Java_app_passalong_Go_linkOpened(JNIEnv *env, jclass class, jstring link) {
	passalongLinkOpened(from_string(env, link));
}

JNIEXPORT void JNICALL Java_app_passalong_Go_documentPicked(JNIEnv *env, jclass class, jstring uri, jstring error) {
	passalongDocumentPicked(from_string(env, uri), from_string(env, error));
}
