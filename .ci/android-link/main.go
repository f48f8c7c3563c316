// This program is only linked, never run: it shows that no package of a device breaks the link for Android.
package main

import (
	"context"
	"log"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
)

func main() {
	_, err := control.Serve(context.Background(), "device", node.Options{})
	log.Print(err)
}
