package server

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"

	"shibidp/internal/config"
)

// logs are the main log and the audit log. Both outlive reloads.
type logs struct {
	main, audit *slog.Logger
	level       slog.LevelVar
	shared      io.Writer

	mu   sync.Mutex
	file *os.File // nil while audit records go to shared
}

func newLogs(options Options, c *config.Config, m *metrics) *logs {
	l := &logs{shared: options.Log}
	l.level.Set(c.LogLevel)
	handler := func(w io.Writer, level slog.Leveler) slog.Handler {
		if cmp.Or(c.LogFormat, options.LogFormat) == "text" {
			return slog.NewTextHandler(w, &slog.HandlerOptions{Level: level})
		}
		return slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level})
	}
	l.main = slog.New(handler(options.Log, &l.level))
	l.audit = slog.New(countingHandler{handler(l, slog.LevelInfo), m})
	return l
}

// apply sets the level and opens the audit file again, which completes its rotation.
func (l *logs) apply(c *config.Config) (err error) {
	var file *os.File
	if c.AuditFile != "" {
		if file, err = os.OpenFile(c.AuditFile, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err != nil {
			return fmt.Errorf("%s: log.audit_file: %w", c.File, err)
		}
	}
	l.level.Set(c.LogLevel)
	l.use(file)
	return nil
}

func (l *logs) close() { l.use(nil) }

func (l *logs) use(file *os.File) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.file != nil {
		_ = l.file.Close()
	}
	l.file = file
}

// Write takes an audit record. One that its file cannot take goes to the main log.
func (l *logs) Write(record []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.file != nil {
		if n, err := l.file.Write(record); err == nil {
			return n, nil
		}
	}
	return l.shared.Write(record)
}

// countingHandler counts audit records, so that the metrics and the audit log
// cannot disagree.
type countingHandler struct {
	slog.Handler
	metrics *metrics
}

func (h countingHandler) Handle(ctx context.Context, record slog.Record) error {
	var event, outcome string
	record.Attrs(func(a slog.Attr) bool {
		switch a.Key {
		case "event":
			event = a.Value.String()
		case "outcome":
			outcome = a.Value.String()
		}
		return event == "" || outcome == ""
	})
	h.metrics.events.WithLabelValues(event, outcome).Inc()
	return h.Handler.Handle(ctx, record)
}
