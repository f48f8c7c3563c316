// Passalong lets devices buy content from a provider and fetch it from each other.
package main

import (
	"os"

	"passalong/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
