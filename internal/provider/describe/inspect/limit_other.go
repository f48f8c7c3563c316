//go:build !linux

package inspect

func limitMemory() {}
