package providertest

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"passalong/internal/testkit/testenv"
)

// The credentials of every S3 server that a test starts.
const S3Key, S3Secret = "passalong-test", "secret-of-the-test-store"

// useS3Credentials sets them for the whole process, since parallel tests cannot each have their own.
var useS3Credentials = sync.OnceValue(func() error {
	return errors.Join(os.Setenv("AWS_ACCESS_KEY_ID", S3Key), os.Setenv("AWS_SECRET_ACCESS_KEY", S3Secret), os.Unsetenv("AWS_SESSION_TOKEN"))
})

// An S3 is a real server on loopback, with one bucket.
type S3 struct {
	// URL names a prefix in the bucket, whose objects are the files of Dir.
	URL, Dir, Address string

	t    testing.TB
	root string
	cmd  *exec.Cmd
}

// StartS3 needs the Versity gateway.
func StartS3(t testing.TB) *S3 {
	testenv.Need(t, "versitygw")
	testenv.Check(t, useS3Credentials())
	s := &S3{t: t, root: t.TempDir(), Address: testenv.FreeAddress(t)}
	s.URL, s.Dir = "s3://shop/sealed?region=us-east-1&endpoint=http://"+s.Address, filepath.Join(s.root, "shop", "sealed")
	testenv.Check(t, os.Mkdir(filepath.Dir(s.Dir), 0o700))
	s.Resume()
	t.Cleanup(s.Kill)
	return s
}

// Kill ends the server at once.
func (s *S3) Kill() {
	_, _ = s.cmd.Process.Kill(), s.cmd.Wait() // it may have ended already
}

// Resume starts it again, with the same objects and address.
func (s *S3) Resume() {
	s.cmd = exec.Command("versitygw", "--quiet", "--access", S3Key, "--secret", S3Secret, "--port", s.Address, "--keep-alive", "posix", s.root)
	testenv.Check(s.t, s.cmd.Start())
	testenv.AwaitListener(s.t, s.Address)
}
