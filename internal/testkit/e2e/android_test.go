//go:build linux

package e2e

import (
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

const denyNetlinkArg = "-deny-netlink"

// execWithoutNetlink becomes a program that cannot bind a netlink socket, as on Android 11 and later.
func execWithoutNetlink(args []string) error {
	const (
		load, jumpIf, answer = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, unix.BPF_RET | unix.BPF_K
		call, thirdArgument  = 0, 32 // offsets in seccomp_data
	)
	filter := []unix.SockFilter{
		{Code: load, K: call},
		{Code: jumpIf, K: unix.SYS_BIND, Jf: 3},
		{Code: load, K: thirdArgument},
		{Code: jumpIf, K: unix.SizeofSockaddrNetlink, Jf: 1},
		{Code: answer, K: unix.SECCOMP_RET_ERRNO | uint32(unix.EACCES)},
		{Code: answer, K: unix.SECCOMP_RET_ALLOW},
	}
	runtime.LockOSThread()
	path, err := exec.LookPath(args[0])
	if err == nil {
		err = unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)
	}
	if err != nil {
		return err
	}
	program := &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	if _, _, errno := unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(program))); errno != 0 {
		return errno
	}
	return syscall.Exec(path, args, os.Environ())
}

func TestMarketWorksWhereNetlinkIsDenied(t *testing.T) {
	s := newSchool(t)
	first, second := s.newPupil(), s.newPupil()
	for _, p := range []pupil{first, second} {
		p.Host.Wrapper = []string{testenv.Must(os.Executable())(t), denyNetlinkArg}
		if r := rig.Start(t, p.Host.Command("ip", "addr")).Wait(); !strings.Contains(r.Stderr, "Permission denied") {
			t.Fatalf("the filter does not deny netlink: %+v", r)
		}
	}
	passAlong(t, s, first, second)
}
