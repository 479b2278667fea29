package metadata

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/singleflight"
	"golang.org/x/time/rate"

	"shibidp/internal/fetch"
)

const (
	mdqTimeout   = 5 * time.Second
	mdqMaxAnswer = 1 << 20
	mdqMaxHits   = 2000
	mdqMaxMisses = 10000
	mdqMissLife  = 5 * time.Minute
	mdqRetry     = 30 * time.Second
	// mdqMaxStale bounds how long an answer outlives the service, where its own
	// validUntil does not.
	mdqMaxStale = 24 * time.Hour
	// Anyone can send a new providerId, so look-ups of new ones are rationed.
	mdqNewPerSecond, mdqNewBurst = 5, 20
)

// mdq is the feed of a Metadata Query service.
type mdq struct {
	source   Source
	log      *slog.Logger
	now      func() time.Time
	hits     *lru.Cache[string, mdqHit]
	misses   *lru.Cache[[sha256.Size]byte, time.Time]
	flights  singleflight.Group
	newNames *rate.Limiter

	mu       sync.Mutex
	answered time.Time
	err      error
}

type mdqHit struct {
	index        *Index
	fetched, due time.Time
}

func newMDQ(source Source, log *slog.Logger) *mdq {
	m := &mdq{source: source, log: log, now: time.Now, newNames: rate.NewLimiter(mdqNewPerSecond, mdqNewBurst)}
	m.hits, _ = lru.New[string, mdqHit](mdqMaxHits) // fails only on a size below 1
	m.misses, _ = lru.New[[sha256.Size]byte, time.Time](mdqMaxMisses)
	return m
}

func (m *mdq) refresh(context.Context) time.Duration { return time.Hour }

func (m *mdq) status() Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	return Status{Source: m.source, Refreshed: m.answered, Err: m.err}
}

func (m *mdq) Find(ctx context.Context, entityID string, at time.Time) (*Entity, error) {
	// The fetch is shared, so one caller's leaving must not end it.
	index, err, _ := m.flights.Do(entityID, func() (any, error) { return m.lookUp(context.WithoutCancel(ctx), entityID) })
	if err != nil {
		return nil, err
	}
	return index.(*Index).Find(ctx, entityID, at)
}

func (m *mdq) lookUp(ctx context.Context, entityID string) (*Index, error) {
	now, missKey := m.now(), sha256.Sum256([]byte(entityID))
	hit, known := m.hits.Get(entityID)
	if known && now.Before(hit.due) {
		return hit.usable(now)
	}
	if until, missed := m.misses.Get(missKey); missed && now.Before(until) || !isQueryable(entityID) {
		return nil, ErrUnknown
	}
	if !known && !m.newNames.AllowN(now, 1) {
		return nil, fmt.Errorf("too many unknown entities are being looked up at %s; try again in a moment", m.source.MDQ)
	}
	index, err := m.ask(ctx, entityID, hit.index)
	m.record(entityID, err)
	switch {
	case err == nil:
		m.hits.Add(entityID, mdqHit{index, now, now.Add(jitter(refreshDelay(m.source, index, 0, now)))})
		return index, nil
	case errors.Is(err, ErrUnknown):
		m.hits.Remove(entityID)
		m.misses.Add(missKey, now.Add(min(mdqMissLife, cmp.Or(m.source.Refresh, mdqMissLife))))
	case known:
		hit.due = now.Add(mdqRetry)
		m.hits.Add(entityID, hit)
		return hit.usable(now)
	}
	return nil, err
}

func (h mdqHit) usable(now time.Time) (*Index, error) {
	if h.index.ValidUntil.IsZero() && now.Sub(h.fetched) > mdqMaxStale {
		return nil, errors.New("the MDQ service has not answered for this entity in a day")
	}
	return h.index, nil
}

// isQueryable rules out names that would ask for something other than one entity.
func isQueryable(entityID string) bool {
	return strings.Trim(entityID, ".") != "" && entityID[0] != '{' && len(entityID) <= MaxEntityID
}

func (m *mdq) ask(ctx context.Context, entityID string, current *Index) (*Index, error) {
	ctx, cancel := context.WithTimeout(ctx, mdqTimeout)
	defer cancel()
	address := strings.TrimSuffix(m.source.MDQ, "/") + "/entities/" + strings.ReplaceAll(url.QueryEscape(entityID), "+", "%20")
	response, err := fetch.Get(ctx, address, http.Header{"Accept": {"application/samlmetadata+xml"}})
	if errors.Is(err, fetch.StatusError{Code: http.StatusNotFound}) {
		return nil, ErrUnknown
	}
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	options := m.source.Options
	options.MaxSize = cmp.Or(options.MaxSize, mdqMaxAnswer)
	index, err := Read(response.Body, options)
	if err != nil {
		return nil, fmt.Errorf("the MDQ answer was refused: %w", err)
	}
	if len(index.byID[entityID]) == 0 {
		return nil, errors.New("the MDQ answer does not describe the entity asked for")
	}
	// An expired answer is kept where there is no other, so that Find can say so.
	if err := index.checkReplaces(current, m.now()); err != nil && current != nil {
		return nil, fmt.Errorf("the MDQ answer was refused: %w", err)
	}
	index.File = address
	logLoaded(m.log, index)
	return index, nil
}

func (m *mdq) record(entityID string, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if err == nil || errors.Is(err, ErrUnknown) {
		m.answered, m.err = m.now(), nil
		return
	}
	m.err = err
	m.log.Error("MDQ look-up failed", "entity", entityID, "error", err)
}
