//go:build linux && !android

package platform

import (
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"passalong/internal/testkit/testenv"
)

func TestAnotherUsersConnectionIsToldFromOurOwn(t *testing.T) {
	testenv.Need(t, "bash")
	if os.Geteuid() != 0 {
		t.Skip("only root can act as another user")
	}
	listener := testenv.Must(net.Listen("tcp4", "127.0.0.1:0"))(t)
	testenv.Check(t, listener.(*net.TCPListener).SetDeadline(time.Now().Add(time.Minute)))
	defer func() { testenv.Check(t, listener.Close()) }()
	_, port, _ := strings.Cut(listener.Addr().String(), ":")
	hosts := []string{"127.0.0.1"}
	if _, err := os.Stat("/proc/net/tcp6"); err == nil {
		hosts = append(hosts, "::ffff:127.0.0.1")
	}
	for _, host := range hosts {
		for user, other := range map[uint32]bool{0: false, 65534: true} {
			caller := exec.Command("bash", "-c", "cat </dev/tcp/"+host+"/"+port)
			caller.Dir, caller.SysProcAttr = "/", &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user}}
			if err := caller.Start(); err != nil {
				t.Skip("this system has no other users: ", err)
			}
			conn := testenv.Must(listener.Accept())(t)
			if IsOtherUser(conn) != other {
				t.Errorf("user %d, calling %s, is taken for another: %t", user, host, !other)
			}
			testenv.Check(t, conn.Close())
			testenv.Check(t, caller.Wait())
		}
	}
}
