package reader

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/system/platform"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

// buying returns a device that has bought a file, and can get it only from a neighbour who sends at a limited speed.
func buying(t *testing.T, name string, data []byte, speed string) (*Server, func() node.Owned) {
	ctx, market := t.Context(), providertest.Start(t)
	item := market.Sell(name, data, pricing.Unit)
	buyer := func(peers []string) *node.Node {
		n := testenv.Must(node.Open(t.TempDir(), node.Options{
			Serve: true, Loopback: true, Peers: peers, Conditions: func() platform.Conditions { return platform.Conditions{} },
		}))(t)
		t.Cleanup(func() { testenv.Check(t, n.Close()) })
		testenv.Must(n.Join(ctx, market.JoinLink()))(t)
		testenv.Must(n.Redeem(ctx, market.Voucher(pricing.Unit)))(t)
		testenv.Must(n.Buy(ctx, string(item.ID), nil))(t)
		return n
	}
	holder := buyer(nil)
	testenv.Must(holder.Get(ctx, node.Want{Item: string(item.ID)}, func(node.Step) {}))(t)
	testenv.Check(t, holder.Set(ctx, "upload_limit", speed))
	device := buyer(testenv.Must(holder.Status(ctx))(t).Addrs)
	market.Stop()
	testenv.Check(t, device.Download(ctx, item.ID, time.Hour))
	s := Start(device, Options{})
	t.Cleanup(func() { testenv.Check(t, s.Close()) })
	return s, func() node.Owned { return testenv.Must(device.Library(ctx))(t)[0] }
}

func withoutSecret(link *url.URL, instead string) string {
	secret, _, _ := strings.Cut(link.Path[1:], "/")
	return strings.Replace(link.String(), "/"+secret, instead, 1)
}

func TestFFprobeSeeksBeforeTheDownloadEnds(t *testing.T) {
	testenv.Need(t, "ffmpeg", "ffprobe")
	// Noise does not compress, so this is about 40 MB. Its index is at the end, as ffmpeg leaves it.
	path := filepath.Join(t.TempDir(), "film.mp4")
	if out, err := exec.Command("ffmpeg", "-v", "error", "-f", "lavfi", "-i", "color=gray:s=320x240:r=10:d=60,noise=alls=80:allf=t",
		"-c:v", "mpeg4", "-q:v", "2", "-g", "5", path).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	s, owned := buying(t, "A film #1.mp4", testenv.Must(os.ReadFile(path))(t), "2MB")
	link := testenv.Must(s.PlayerURL(s.device, owned()))(t)
	probe := func(source string) ([]byte, error) {
		return exec.Command("ffprobe", "-v", "error", "-read_intervals", "45%+#2", "-show_data_hash", "sha256",
			"-show_entries", "format=duration:packet=pts_time,data_hash", "-of", "csv", source).Output()
	}
	got, want := testenv.Must(probe(link.String()))(t), testenv.Must(probe(path))(t)
	if !bytes.Equal(got, want) || !bytes.Contains(got, []byte("packet,45.0")) || !bytes.Contains(got, []byte("format,60.0")) {
		t.Errorf("through the URL:\n%sfrom the file:\n%s", got, want)
	}
	if o := owned(); o.State != node.Downloading {
		t.Errorf("the seek waited for the whole file: %+v", o)
	}
	if out, err := probe(withoutSecret(link, "")); err == nil || len(bytes.TrimSpace(out)) > 0 {
		t.Errorf("without the secret, ffprobe read %q", out)
	}
}

func TestOnlyTheSecretOpensAnItem(t *testing.T) {
	page := []byte("<script>alert(1)</script>")
	s, owned := buying(t, "page.html", page, "0")
	link := testenv.Must(s.PlayerURL(s.device, owned()))(t)
	ask := func(method, address, byteRange string) (int, http.Header, string) {
		request := testenv.Must(http.NewRequestWithContext(t.Context(), method, address, nil))(t)
		request.Header.Set("Range", byteRange)
		response, err := http.DefaultClient.Do(request)
		testenv.Check(t, err)
		defer response.Body.Close()
		return response.StatusCode, response.Header, string(testenv.Must(io.ReadAll(response.Body))(t))
	}
	if status, header, body := ask("GET", link.String(), "bytes=8-12"); status != http.StatusPartialContent || body != "alert" || header.Get("Content-Type") != "application/octet-stream" {
		t.Errorf("a range gives %d, %v, %q", status, header, body)
	}
	for _, c := range [][2]string{
		{"GET", withoutSecret(link, "")}, {"GET", withoutSecret(link, "/")}, {"GET", withoutSecret(link, link.Path[:20])},
		{"GET", withoutSecret(link, "/"+string(owned().ID))}, {"POST", link.String()},
	} {
		if status, _, body := ask(c[0], c[1], ""); status != http.StatusNotFound || body != "" {
			t.Errorf("%s gives %d, %q", c, status, body)
		}
	}
}
