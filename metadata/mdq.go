package metadata

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"maps"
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
	mdqTimeout = 5 * time.Second
	// mdqPatience is how long a look-up waits for a refresh when it has an answer.
	mdqPatience  = 500 * time.Millisecond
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
	patience time.Duration
	hits     *lru.Cache[string, mdqHit]
	misses   *lru.Cache[[sha256.Size]byte, time.Time]
	flights  singleflight.Group
	newNames *rate.Limiter

	mu       sync.Mutex
	answered time.Time
	err      error
}

// mdqHit is the newest answer seen for an entity. It is kept after a 404, which
// is not signed, so that an older answer cannot follow one.
type mdqHit struct {
	index        *Index
	conditions   http.Header
	withdrawn    bool
	fetched, due time.Time
}

func newMDQ(source Source, log *slog.Logger) *mdq {
	m := &mdq{source: source, log: log, now: time.Now, patience: mdqPatience, newNames: rate.NewLimiter(mdqNewPerSecond, mdqNewBurst)}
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
	hit, known := m.hits.Get(entityID)
	if known && m.now().Before(hit.due) {
		return hit.find(ctx, entityID, at, m.now())
	}
	// The fetch is shared, so one caller's leaving must not end it.
	done := m.flights.DoChan(entityID, func() (any, error) { return m.update(context.WithoutCancel(ctx), entityID) })
	var impatient <-chan time.Time
	if _, err := hit.find(ctx, entityID, at, m.now()); err == nil {
		impatient = time.After(m.patience)
	}
	select {
	case <-impatient:
	case result := <-done:
		if result.Err != nil {
			return nil, result.Err
		}
		hit = result.Val.(mdqHit)
	}
	return hit.find(ctx, entityID, at, m.now())
}

func (h mdqHit) find(ctx context.Context, entityID string, at, now time.Time) (*Entity, error) {
	if h.index == nil || h.withdrawn {
		return nil, ErrUnknown
	}
	if h.index.ValidUntil.IsZero() && now.Sub(h.fetched) > mdqMaxStale {
		return nil, errors.New("the MDQ service has not answered for this entity in a day")
	}
	return h.index.Find(ctx, entityID, at)
}

// update asks the service, unless a cache or the ration says not to.
func (m *mdq) update(ctx context.Context, entityID string) (mdqHit, error) {
	now, missKey := m.now(), sha256.Sum256([]byte(entityID))
	hit, known := m.hits.Get(entityID)
	missedUntil, _ := m.misses.Get(missKey)
	if now.Before(hit.due) || now.Before(missedUntil) || !isQueryable(entityID) {
		return hit, nil
	}
	if !known && !m.newNames.AllowN(now, 1) {
		return hit, fmt.Errorf("too many unknown entities are being looked up at %s; try again in a moment", m.source.MDQ)
	}
	fresh, err := m.ask(ctx, entityID, hit)
	m.record(entityID, err)
	missEnds := now.Add(min(mdqMissLife, cmp.Or(m.source.Refresh, mdqMissLife)))
	switch missing := errors.Is(err, ErrUnknown); {
	case err == nil:
		hit = mdqHit{index: fresh.index, conditions: fresh.conditions, fetched: now, due: now.Add(jitter(refreshDelay(m.source, fresh.index, 0, now)))}
	case missing && known:
		hit.withdrawn, hit.conditions, hit.due = true, nil, missEnds
	case missing:
		m.misses.Add(missKey, missEnds)
		return hit, nil
	case known:
		hit.due = now.Add(mdqRetry)
	default:
		return hit, err
	}
	m.hits.Add(entityID, hit)
	return hit, nil
}

// isQueryable rules out names that would ask for something other than one entity.
func isQueryable(entityID string) bool {
	return strings.Trim(entityID, ".") != "" && entityID[0] != '{' && len(entityID) <= MaxEntityID
}

// ask returns the answer to use from now on, which is current if it has not changed.
func (m *mdq) ask(ctx context.Context, entityID string, current mdqHit) (mdqHit, error) {
	ctx, cancel := context.WithTimeout(ctx, mdqTimeout)
	defer cancel()
	address := strings.TrimSuffix(m.source.MDQ, "/") + "/entities/" + strings.ReplaceAll(url.QueryEscape(entityID), "+", "%20")
	header := http.Header{"Accept": {"application/samlmetadata+xml"}}
	maps.Copy(header, current.conditions)
	response, err := fetch.Get(ctx, address, header)
	switch {
	case errors.Is(err, fetch.ErrNotModified):
		return current, nil
	case errors.Is(err, fetch.StatusError{Code: http.StatusNotFound}):
		return current, ErrUnknown
	case err != nil:
		return current, err
	}
	defer response.Body.Close()
	options := m.source.Options
	options.MaxSize = cmp.Or(options.MaxSize, mdqMaxAnswer)
	index, err := Read(response.Body, options)
	switch {
	case err != nil:
	case len(index.byID[entityID]) == 0:
		err = errors.New("it does not describe the entity asked for")
	case current.index != nil: // an expired answer is kept where there is no other, so that Find can say so
		err = index.checkReplaces(current.index, m.now())
	}
	if err != nil {
		return current, fmt.Errorf("the MDQ answer was refused: %w", err)
	}
	index.File = address
	logLoaded(m.log, index)
	return mdqHit{index: index, conditions: fetch.Conditions(response)}, nil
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
