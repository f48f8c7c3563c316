//go:build !linux || android

package durable

import (
	"errors"
	"io/fs"
	"os"
)

// Only Linux has nameless files, and Android forbids the link that names one.

func openNameless(string, fs.FileMode) *os.File { return nil }

func giveName(*os.File, string) error { return errors.ErrUnsupported }
