//go:build linux

// Package rig runs the real binary for tests and benchmarks: providers and
// devices as processes, on networks made of namespaces. No packet leaves them.
package rig

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/testenv"
)

const (
	binaryVar = "PASSALONG_RIG_BINARY"
	insideVar = "PASSALONG_RIG_INSIDE"
)

// outside says why the tests have no namespaces of their own, or is nil.
var outside error

var released = map[release.Release]release.Build{}

// Main builds today's binary and those of releases, and runs the tests again
// inside new network, mount and process namespaces, so that nothing outlives them.
// Where that is not allowed they run in place, and those that need namespaces skip.
func Main(m *testing.M, releases ...release.Release) int {
	for _, r := range releases {
		build, err := r.Build()
		if err != nil {
			fmt.Fprintln(os.Stderr, "building a release:", err)
			return 1
		}
		released[r] = build
	}
	if os.Getenv(insideVar) != "" {
		outside = furnish()
		return m.Run()
	}
	dir, err := os.MkdirTemp("", "passalong-rig")
	if err == nil {
		defer func() { _ = os.RemoveAll(dir) }()
		err = build(dir)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "building the binary:", err)
		return 1
	}
	runtime.LockOSThread() // the child dies with the thread that started it
	if outside = probe(); outside != nil {
		return m.Run()
	}
	again := unshared(os.Args[0], os.Args[1:]...)
	again.Env = append(os.Environ(), insideVar+"=1")
	again.Stdout, again.Stderr = os.Stdout, os.Stderr
	if err := again.Run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return 0
}

func build(dir string) error {
	if os.Getenv(binaryVar) != "" {
		return nil
	}
	root, err := release.Checkout()
	if err != nil {
		return err
	}
	path := filepath.Join(dir, "passalong")
	cmd := exec.Command("go", "build", "-tags", "nogui", "-ldflags", "-s -w", "-o", path, ".")
	cmd.Dir, cmd.Stderr = root, os.Stderr
	return errors.Join(cmd.Run(), os.Setenv(binaryVar, path), os.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin"))
}

// Released returns the build of a release that was given to [Main].
func Released(r release.Release) release.Build { return released[r] }

// Binary returns the path of today's binary.
func Binary() string { return os.Getenv(binaryVar) }

func unshared(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	attr := &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWPID, Unshareflags: syscall.CLONE_NEWNS, Pdeathsig: syscall.SIGKILL}
	if os.Geteuid() != 0 {
		attr.Cloneflags |= syscall.CLONE_NEWUSER
		attr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		attr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	cmd.SysProcAttr = attr
	return cmd
}

const furnishing = "ip link set lo up && mount -t proc proc /proc && mount -t tmpfs tmpfs /run"

// probe tries out what the tests will do in their namespaces.
func probe() error {
	return explained(unshared("sh", "-c", furnishing+" && ip netns add probe && nsenter --net=/run/netns/probe ip link add type veth"))
}

func furnish() error { return explained(exec.Command("sh", "-c", furnishing)) }

func explained(cmd *exec.Cmd) error {
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
}

func needNamespaces(t testing.TB) {
	t.Helper()
	if outside != nil {
		testenv.Skip(t, fmt.Sprintf("network namespaces and iproute2 are needed (%v)", outside))
	}
}

// A Disk is a small file system of its own.
type Disk struct{ Dir string }

// NewDisk mounts a disk of size bytes.
func NewDisk(t testing.TB, size int64) Disk {
	t.Helper()
	needNamespaces(t)
	d := Disk{t.TempDir()}
	testenv.Check(t, syscall.Mount("tmpfs", d.Dir, "tmpfs", 0, fmt.Sprint("size=", size)))
	t.Cleanup(func() { _ = syscall.Unmount(d.Dir, syscall.MNT_DETACH) })
	return d
}

// Fill takes all but spare bytes of the disk, and returns a function that gives them back.
func (d Disk) Fill(t testing.TB, spare int64) (free func()) {
	t.Helper()
	f := testenv.Must(os.CreateTemp(d.Dir, "filler"))(t)
	var size int64
	for block := make([]byte, 4096); ; size += int64(len(block)) {
		if _, err := f.Write(block); err != nil {
			break
		}
	}
	testenv.Check(t, errors.Join(f.Truncate(max(size-spare, 0)), f.Close()))
	return func() { testenv.Check(t, os.Remove(f.Name())) }
}
