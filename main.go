//go:build !android || nogui

package main

import (
	"os"

	"passalong/internal/cli"
)

func main() { os.Exit(cli.MainWith(os.Args[1:], window)) }
