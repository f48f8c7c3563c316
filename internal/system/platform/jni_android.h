#pragma once

#include <jni.h>
#include <stdint.h>

#define MAX_ARGUMENTS 6

// A java_value is an argument or a result. A string is UTF-16, since JNI's
// "UTF-8" is not the standard one, and its text belongs to malloc.
typedef struct {
	char kind; // 'V' for nothing, 'Z' boolean, 'J' long or 'L' string
	jlong number;
	jchar *text;
	jsize length;
} java_value;

// call_java calls a method of object on the calling thread. result->kind says what the method returns.
// If the call fails, call_java returns 0, and result has the text of the exception if there was one.
int call_java(uintptr_t object, const char *name, const char *signature, java_value *arguments, int count, java_value *result);
