//go:build unix

package provider_test

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/provider"
	"passalong/internal/provider/storage"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

// BenchmarkOriginFromS3 reads 1 GiB in turns: through the real binary in the two ranges that a lone device on
// a fast link asks for, and straight from the store as a whole object. It also reads the second half in both ways.
func BenchmarkOriginFromS3(b *testing.B) {
	const rounds, firstRun = 15, 16 * content.ChunkSize
	if *loadBinary == "" {
		b.Skip("run: make bench BENCH=S3")
	}
	store := providertest.StartS3(b)
	s, ctx, file := marketInS3(b, "", store), b.Context(), filepath.Join(b.TempDir(), "Film.bin")
	testenv.Check(b, os.WriteFile(file, nil, 0o600))
	testenv.Check(b, os.Truncate(file, 1<<30))
	item := must(s.Publish(ctx, provider.Publication{Price: dollar}, file))(b)[0]
	address := testenv.FreeAddress(b)
	launch(b, address, *loadBinary, "provider", "serve", "--dir", s.Dir, "--listen", address)
	var pass []byte
	origin, size := client.NewHTTP("http://"+address), item.SealedSize
	defer origin.Close()
	direct := must(minio.NewCore(store.Address, &minio.Options{Creds: credentials.NewEnvAWS(), Region: "us-east-1"}))(b)

	buf := make([]byte, content.ChunkSize)
	drain := func(body io.ReadCloser) int64 {
		defer body.Close()
		return must(io.CopyBuffer(struct{ io.Writer }{io.Discard}, body, buf))(b)
	}
	through := func(offset, length int64) int64 {
		return drain(must(origin.Blob(ctx, pass, item.Root, offset, length))(b))
	}
	fromStore := func(options minio.GetObjectOptions) int64 {
		object, _, _, err := direct.GetObject(ctx, "shop", "sealed/"+storage.FileName(item.Root), options)
		return drain(must(object, err)(b))
	}
	var half minio.GetObjectOptions
	testenv.Check(b, half.SetRange(size/2, size-1))
	ways := []struct {
		unit  string
		read  func() int64
		bytes int64
		took  []time.Duration
	}{
		{unit: "through-MB/s", bytes: size, read: func() int64 { return through(0, firstRun) + through(firstRun, size-firstRun) }},
		{unit: "direct-MB/s", bytes: content.FileSize(size), read: func() int64 { return fromStore(minio.GetObjectOptions{}) }},
		{unit: "half-through-MB/s", bytes: size - size/2, read: func() int64 { return through(size/2, size-size/2) }},
		{unit: "half-direct-MB/s", bytes: size - size/2, read: func() int64 { return fromStore(half) }},
	}
	syscall.Sync() // or booking a range waits for the store's upload to reach the same disk
	for range rounds {
		owner := s.Device(dollar) // an account may download an item only so often
		owner.MustBuy(item.ID)
		pass = must(owner.Pass(ctx, item.Root))(b)
		for i := range ways {
			way, start := &ways[i], time.Now()
			equal(b, way.unit, way.read(), way.bytes)
			way.took = append(way.took, time.Since(start))
		}
	}
	for _, way := range ways {
		slices.Sort(way.took)
		b.ReportMetric(float64(way.bytes)/1e6/way.took[rounds/2].Seconds(), way.unit)
	}
}
