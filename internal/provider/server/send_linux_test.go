package server

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"passalong/internal/testkit/testenv"
)

// fromSocket hands over its socket, as a long range from S3 does.
type fromSocket struct{ *io.LimitedReader }

func (f fromSocket) WriteTo(w io.Writer) (int64, error) { return io.Copy(w, f.LimitedReader) }

// A relay sends one download from a store's socket to a device's.
type relay struct {
	device  *net.TCPConn
	body    io.Reader
	origin  chan net.Conn // the other end of device
	counted chan int64
}

// deviceBuffer is more than the device's socket holds.
const deviceBuffer = 512 << 10

// startRelay has the store send data, and then stay connected.
func startRelay(t *testing.T, data []byte) relay {
	storeListener := testenv.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	source := testenv.Must(net.Dial("tcp", storeListener.Addr().String()))(t)
	store := testenv.Must(storeListener.Accept())(t)
	testenv.Check(t, storeListener.Close())
	go func() { _, _ = store.Write(data) }() // the device checks what came

	r := relay{origin: make(chan net.Conn, 1), counted: make(chan int64, 1)}
	origin := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		w.Header().Set("Content-Length", strconv.Itoa(len(data)))
		conn := request.Context().Value(connKey{}).(net.Conn)
		r.origin <- conn
		r.counted <- send(w, conn, fromSocket{&io.LimitedReader{R: source, N: int64(len(data))}})
	}))
	origin.Config.ConnContext = connContext
	origin.Start()
	r.device = testenv.Must(net.Dial("tcp", origin.Listener.Addr().String()))(t).(*net.TCPConn)
	t.Cleanup(func() {
		_, _, _ = store.Close(), r.device.Close(), source.Close() // some are closed already
		origin.Close()
	})
	testenv.Check(t, r.device.SetReadBuffer(128<<10))
	testenv.Check(t, r.device.SetDeadline(time.Now().Add(time.Minute)))
	testenv.Must(io.WriteString(r.device, "GET / HTTP/1.1\r\nHost: origin\r\n\r\n"))(t)
	r.body = testenv.Must(http.ReadResponse(bufio.NewReader(r.device), nil))(t).Body //nolint:bodyclose // its socket is closed
	return r
}

func TestAFastDownloadEndsWhileItsStoreStaysConnected(t *testing.T) {
	for _, size := range []int{1, spliceAtOnce, 8 * spliceAtOnce, 8*spliceAtOnce + 1, 9*spliceAtOnce - 1} {
		data := testenv.Bytes(1, size)
		r := startRelay(t, data)
		if got := testenv.Must(io.ReadAll(r.body))(t); !bytes.Equal(got, data) {
			t.Errorf("%d of %d bytes came", len(got), size)
		}
		if counted := <-r.counted; counted != int64(size) {
			t.Errorf("%d of %d bytes count", counted, size)
		}
	}
}

func TestAFastDownloadThatIsCutCountsWhatLeft(t *testing.T) {
	const size = 24 << 20
	data := testenv.Bytes(2, size)
	for name, taken := range map[string]int64{"midway": 8 << 20, "near its end": size - 1<<20} {
		r := startRelay(t, data)
		testenv.Must(io.CopyN(io.Discard, r.body, taken))(t)
		testenv.Check(t, r.device.Close())
		if counted := <-r.counted; counted < taken || counted > taken+deviceBuffer {
			t.Errorf("%s: %d bytes were taken, and %d count", name, taken, counted)
		}
	}
}

func TestWhatDoesNotCountIsNotSentAfterwards(t *testing.T) {
	const size, taken = 24 << 20, 8 << 20
	r := startRelay(t, testenv.Bytes(3, size))
	testenv.Must(io.CopyN(io.Discard, r.body, taken))(t)
	origin := <-r.origin
	testenv.Eventually(t, "the origin to give up on a device that reads nothing", func() bool {
		return origin.SetWriteDeadline(time.Now()) != nil // until it is closed
	})
	counted := <-r.counted
	if rest, err := io.Copy(io.Discard, r.body); err == nil || taken+rest > counted+deviceBuffer {
		t.Errorf("%d bytes came, and then %v; %d count", taken+rest, err, counted)
	}
}

func TestAListenerOnLoopbackIsNotPaced(t *testing.T) {
	listener := testenv.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	unpaceLoopback(listener)
	device := testenv.Must(net.Dial("tcp", listener.Addr().String()))(t)
	conn := testenv.Must(listener.Accept())(t)
	var name string
	withSocket(conn, func(fd int) { name = testenv.Must(unix.GetsockoptString(fd, unix.IPPROTO_TCP, unix.TCP_CONGESTION))(t) })
	testenv.Check(t, errors.Join(conn.Close(), device.Close(), listener.Close()))
	if name != "reno" {
		t.Errorf("its connections use %q", name)
	}
}
