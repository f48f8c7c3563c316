package provider_test

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func download(t testing.TB, s *server, pass []byte, item provider.Item) {
	t.Helper()
	d := must(s.Download(t.Context(), pass, item.Root, false, 0, -1))(t)
	testenv.Check(t, d.Finish(t.Context(), must(io.Copy(io.Discard, d))(t)))
}

func TestReportValuesBytesAtTheRatesOfTheirTime(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, size := t.Context(), item.SealedSize
		first, second, carrier := s.Device(dollar), s.Device(dollar), s.Device(cent)
		first.MustBuy(item.ID)
		download(t, s, must(first.Pass(ctx, item.Root))(t), item)
		download(t, s, must(carrier.CarryPass(item.Root))(t), item)
		second.MustPay(second.MustBuy(item.ID), size/2, carrier)
		cut := must(s.Download(ctx, must(second.Pass(ctx, item.Root))(t), item.Root, false, 0, -1))(t)
		testenv.Check(t, cut.Finish(ctx, size/2))
		testenv.Check(t, s.Set(ctx, "rates", "9/GB,1/GB"))
		carrier.MustSettle()

		r := must(s.Report(ctx))(t)
		equal(t, "origin, nearby, carried", []int64{r.OriginBytes, r.NearbyBytes, r.CarriedBytes}, []int64{size * 5 / 2, size / 2, size})
		equal(t, "sales, cost, rebates, saved", []pricing.Money{r.Sales, r.DownloadCost, r.Rebates, r.Saved},
			[]pricing.Money{2 * dollar, 125 * cent, 10 * cent, (25 - 10 - 50) * cent})
		equal(t, "items", r.Items, []books.Traffic{{ID: item.ID, Title: "Atlas", OriginBytes: size * 5 / 2, NearbyBytes: size / 2, Rebates: 10 * cent}})
		equal(t, "sold", must(s.Items(ctx))(t), []publishing.ItemSales{{Item: item, Sold: 2, Sales: 2 * dollar}})
	})
}

func TestReportPageKeepsTextAsText(t *testing.T) {
	r := books.Report{Name: `<script>alert(1)</script>`, Currency: "USD", Items: []books.Traffic{{Title: `<img src=x onerror="y">`, OriginBytes: 1}}}
	var page bytes.Buffer
	testenv.Check(t, r.WriteHTML(&page, time.Now()))
	if text := page.String(); strings.Contains(text, "<script") || strings.Contains(text, "<img") || !strings.Contains(text, "&lt;img") || strings.Contains(text, "ZgotmplZ") {
		t.Fatal(text)
	}
}

func TestCarryNeedsFundsAndStaysWithinBothCaps(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, now := t.Context(), time.Now()
		s.Now = func() time.Time { return now }
		testenv.Check(t, s.Set(ctx, "carry_cap", "2KB"))
		testenv.Check(t, s.Set(ctx, "carry_cap_total", "3KB"))
		other, withdrawn := s.Sell("Other", atlas, dollar), s.Sell("Withdrawn", nil, dollar)
		must(s.Withdraw(ctx, "Withdrawn"))(t)
		a, b, c := s.Device(cent), s.Device(cent), s.Device(cent)
		firstByte := func(d *device, item provider.Item) error {
			_, err := s.Download(ctx, must(d.CarryPass(item.Root))(t), item.Root, false, 0, 1)
			return err
		}
		wantRefusal(t, firstByte(s.Device(0), item), client.NotFunded)
		wantRefusal(t, firstByte(a, withdrawn), client.Withdrawn)
		download(t, s, must(a.CarryPass(item.Root))(t), item)
		wantRefusal(t, firstByte(a, other), client.OverCap)
		download(t, s, must(b.CarryPass(item.Root))(t), item)
		wantRefusal(t, firstByte(c, item), client.OverCap)
		equal(t, "carried", must(s.Report(ctx))(t).CarriedBytes, 2*item.SealedSize)

		now = now.Add(24 * time.Hour)
		download(t, s, must(a.CarryPass(other.Root))(t), other)
	})
}

func TestOwnersDownloadFreeWithinADailyLimit(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		ctx, now := t.Context(), time.Now()
		s.Now = func() time.Time { return now }
		testenv.Check(t, s.Set(ctx, "origin_repeats", "1"))
		item, owner := s.Sell("Film", make([]byte, 4_900_000), dollar), s.Device(dollar)
		owner.MustBuy(item.ID)
		pass := must(owner.Pass(ctx, item.Root))(t)
		for range 20 {
			download(t, s, pass, item)
		}
		_, err := s.Download(ctx, pass, item.Root, false, 0, -1)
		wantRefusal(t, err, client.OverCap)
		now = now.Add(24 * time.Hour)
		download(t, s, pass, item)
		equal(t, "entries", len(must(owner.Entries(ctx, 0, 0))(t)), 2)
	})
}
