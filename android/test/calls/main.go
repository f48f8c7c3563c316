//go:build android

// This library makes each call into Java while that can only throw. FailingCallsTest.java loads it.
package main

// #include <jni.h>
import "C"

import (
	"context"
	"fmt"
	"net"
	"time"

	"passalong/internal/system/platform"
)

func main() {}

func errorOf[T any](_ T, err error) error { return err }

// It returns how many calls did not report their failure, or did not fall back as they should.
//
//export Java_app_passalong_FailingCallsTest_countFaults
func Java_app_passalong_FailingCallsTest_countFaults(*C.JNIEnv, C.jclass) (faults C.jint) {
	phone := platform.ThisPhone()
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	for name, err := range map[string]error{
		"DataFolder":     errorOf(phone.DataFolder()),
		"Languages":      errorOf(phone.Languages()),
		"ShowWork":       phone.ShowWork(platform.Work{Wanted: true, Title: "📚"}),
		"ViewFolder":     errorOf(phone.ViewFolder()),
		"View":           errorOf(phone.View("/Atlas.pdf", "application/pdf")),
		"Browse":         errorOf(phone.Browse("http://127.0.0.1/")),
		"SendApp":        phone.SendApp(),
		"CreateDocument": errorOf(phone.CreateDocument(ctx, "Atlas.pdf")),
		"OpenDocument":   errorOf(phone.OpenDocument(ctx)),
	} {
		if err == nil || ctx.Err() != nil {
			fmt.Println(name, "did not report its failure")
			faults++
		}
	}
	if c := platform.ReadConditions(); c != (platform.Conditions{Metered: true}) {
		fmt.Printf("with no answer, the conditions are %+v\n", c)
		faults++
	}
	if err := dialOwnAddress(); err != nil {
		fmt.Println("with no answer about the network, a dial fails:", err)
		faults++
	}
	return faults
}

// dialOwnAddress uses the phone's address in the namespace of android/test/run, since loopback is never asked about.
func dialOwnAddress() error {
	listener, err := net.Listen("tcp", "10.7.0.2:0")
	if err != nil {
		return err
	}
	defer func() { _ = listener.Close() }()
	conn, err := platform.Dialer(time.Second).Dial("tcp", listener.Addr().String())
	if err != nil {
		return err
	}
	return conn.Close()
}
