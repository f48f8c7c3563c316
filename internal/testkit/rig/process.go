//go:build linux

package rig

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"

	"passalong/internal/testkit/testenv"
)

// A Process is a running program. It is killed when the test ends.
type Process struct {
	cmd            *exec.Cmd
	stdout, stderr output
	ended          chan struct{}
}

type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Start runs cmd in the background.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{cmd: cmd, ended: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.stdout, &p.stderr
	testenv.Check(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // Wait reports the status
		close(p.ended)
	}()
	t.Cleanup(func() { p.Kill() })
	return p
}

// A Result is how a process ended.
type Result struct {
	Args           []string
	Status         int
	Stdout, Stderr string
}

// Wait waits for the process to end.
func (p *Process) Wait() Result {
	<-p.ended
	return Result{p.cmd.Args, p.cmd.ProcessState.ExitCode(), p.stdout.String(), p.stderr.String()}
}

// Ended reports whether the process has.
func (p *Process) Ended() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

// Kill ends the process as a power cut would.
func (p *Process) Kill() Result {
	p.Signal(syscall.SIGKILL)
	return p.Wait()
}

// Stop asks the process to end, which it must do cleanly.
func (p *Process) Stop(t testing.TB) {
	t.Helper()
	p.Signal(syscall.SIGTERM)
	p.Wait().OK(t)
}

// Log returns what the process has written to standard error so far.
func (p *Process) Log() string { return p.stderr.String() }

// FirstLine waits for a line on standard output.
func (p *Process) FirstLine(t testing.TB) Result {
	t.Helper()
	testenv.Eventually(t, "a first line", func() bool { return strings.Contains(p.stdout.String(), "\n") || p.Ended() })
	line, _, whole := strings.Cut(p.stdout.String(), "\n")
	if !whole {
		t.Fatalf("it ended before it was ready: %v", p.Wait())
	}
	return Result{Args: p.cmd.Args, Stdout: line}
}

// Proc returns a file of the running process in /proc.
func (p *Process) Proc(t testing.TB, name string) string {
	t.Helper()
	return string(testenv.Must(os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, name)))(t))
}

// Memory returns a figure of the running process in bytes: VmRSS for its
// resident memory, VmHWM for the most that this has been.
func (p *Process) Memory(t testing.TB, figure string) (bytes int64) {
	t.Helper()
	_, rest, _ := strings.Cut(p.Proc(t, "status"), figure+":")
	testenv.Must(fmt.Sscan(rest, &bytes))(t)
	return bytes << 10
}

// OK fails the test unless the process succeeded.
func (r Result) OK(t testing.TB) Result {
	t.Helper()
	if r.Status != 0 {
		t.Fatalf("%q ended with status %d:\n%s%s", r.Args, r.Status, r.Stdout, r.Stderr)
	}
	return r
}

// JSON returns the value that a successful command printed.
func JSON[T any](t testing.TB, r Result) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(r.OK(t).Stdout), &value); err != nil {
		t.Fatalf("%q printed %q: %v", r.Args, r.Stdout, err)
	}
	return value
}
