package server

import (
	"errors"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"passalong/internal/protocol/wire"
	"passalong/internal/provider/books"
)

// metrics count what this process has done. They name no account and no item.
type metrics struct {
	registry                   *prometheus.Registry
	calls                      *prometheus.HistogramVec
	refusals, receipts, origin *prometheus.CounterVec
	limited                    prometheus.Counter
}

func newMetrics() *metrics {
	registry := prometheus.NewRegistry()
	in := promauto.With(registry)
	counter := func(name, help, label string, values ...string) *prometheus.CounterVec {
		vector := in.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
		for _, value := range values {
			vector.WithLabelValues(value)
		}
		return vector
	}
	return &metrics{
		registry: registry,
		calls: in.NewHistogramVec(prometheus.HistogramOpts{
			Name: "passalong_call_seconds", Help: "Time to answer a device's call.", Buckets: prometheus.ExponentialBuckets(0.0005, 2, 15),
		}, []string{"kind", "outcome"}),
		refusals: counter("passalong_refusals_total", "Requests refused, by cause.", "code"),
		receipts: counter("passalong_receipts_total", "Receipts handed in.", "outcome", "accepted", "rejected"),
		origin:   counter("passalong_origin_bytes_total", "Sealed bytes sent by the origin.", "to", "owner", "carrier"),
		limited:  in.NewCounter(prometheus.CounterOpts{Name: "passalong_rate_limited_total", Help: "Requests turned away by the rate limit."}),
	}
}

func (m *metrics) observe(kind string, start time.Time, err error) {
	outcome := "answered"
	if errors.Is(err, wire.ErrInvalid) {
		outcome = "invalid"
	} else if err != nil {
		outcome = "failed"
	}
	m.calls.WithLabelValues(kind, outcome).Observe(time.Since(start).Seconds())
}

func (m *metrics) answered(a books.Answered) {
	if a.Refusal != "" {
		m.refusals.WithLabelValues(string(a.Refusal)).Inc()
	}
	if a.Accepted+a.Rejected > 0 {
		m.receipts.WithLabelValues("accepted").Add(float64(a.Accepted))
		m.receipts.WithLabelValues("rejected").Add(float64(a.Rejected))
	}
}

func (m *metrics) sent(carried bool, n int64) {
	to := "owner"
	if carried {
		to = "carrier"
	}
	m.origin.WithLabelValues(to).Add(float64(n))
}

func (m *metrics) handler() http.Handler {
	runtime := prometheus.NewRegistry()
	runtime.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(prometheus.Gatherers{m.registry, runtime}, promhttp.HandlerOpts{})
}
