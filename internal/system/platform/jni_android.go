package platform

/*
#include <stdlib.h>
#include "jni_android.h"
*/
import "C"

import (
	"cmp"
	"errors"
	"strings"
	"unicode/utf16"
	"unsafe"
)

// A javaObject is a global reference. Its methods may be called on any goroutine, and return Java's exception as an error.
type javaObject C.uintptr_t

// A javaValue that holds a string owns memory, which the call that takes it, or takeString, frees.
type javaValue = C.java_value

func javaLong(n int64) javaValue { return javaValue{kind: 'J', number: C.jlong(n)} }

func javaBool(b bool) javaValue {
	if b {
		return javaValue{kind: 'Z', number: 1}
	}
	return javaValue{kind: 'Z'}
}

func javaString(s string) javaValue {
	units := utf16.Encode([]rune(s))
	text := C.malloc(C.size_t(2*len(units) + 2))
	copy(unsafe.Slice((*uint16)(text), len(units)), units)
	return javaValue{kind: 'L', text: (*C.jchar)(text), length: C.jsize(len(units))}
}

func takeString(v javaValue) string {
	defer C.free(unsafe.Pointer(v.text))
	return string(utf16.Decode(unsafe.Slice((*uint16)(unsafe.Pointer(v.text)), v.length)))
}

func typeName(v javaValue) string {
	if v.kind == 'L' {
		return "Ljava/lang/String;"
	}
	return string(rune(v.kind))
}

// call finds the method by its name and by the kinds of the result and the arguments.
func (o javaObject) call(returns C.char, method string, arguments []javaValue) (javaValue, error) {
	result := javaValue{kind: returns}
	var values [C.MAX_ARGUMENTS]javaValue
	var types string
	for i, argument := range arguments {
		defer C.free(unsafe.Pointer(argument.text))
		values[i] = argument
		types += typeName(argument)
	}
	name, signature := C.CString(method), C.CString("("+types+")"+typeName(result))
	defer C.free(unsafe.Pointer(name))
	defer C.free(unsafe.Pointer(signature))
	if C.call_java(C.uintptr_t(o), name, signature, &values[0], C.int(len(arguments)), &result) == 0 {
		return javaValue{}, javaError(takeString(result))
	}
	return result, nil
}

// javaError leaves out an exception's class where it has a message.
func javaError(exception string) error {
	class, message, _ := strings.Cut(exception, ": ")
	return errors.New(cmp.Or(message, class, "the call into Android failed"))
}

func (o javaObject) callVoid(method string, arguments ...javaValue) error {
	_, err := o.call('V', method, arguments)
	return err
}

func (o javaObject) callBool(method string, arguments ...javaValue) (bool, error) {
	result, err := o.call('Z', method, arguments)
	return result.number != 0, err
}

func (o javaObject) callLong(method string, arguments ...javaValue) (int64, error) {
	result, err := o.call('J', method, arguments)
	return int64(result.number), err
}

func (o javaObject) callString(method string, arguments ...javaValue) (string, error) {
	result, err := o.call('L', method, arguments)
	return takeString(result), err
}
