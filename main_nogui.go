//go:build nogui

package main

import "passalong/internal/cli"

var window cli.Window
