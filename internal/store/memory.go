package store

import (
	"context"
	"crypto/sha256"
	"errors"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Bounds on each kind of key, so that a flood of one kind crowds out no other.
const (
	maxCounts = 25000
	maxValues = 100000
	maxBytes  = 32 << 20
)

// ErrFull means that a kind of value has reached its bound. Values are never
// evicted: forgetting one would let a replay or an ended session through.
var ErrFull = errors.New("the memory store is full; use Redis for this much traffic")

// Memory is a Store for one node. Its zero value is ready.
type Memory struct {
	// Now is the clock; nil means time.Now.
	Now func() time.Time

	mu     sync.Mutex
	tables map[string]*table
}

type table struct {
	entries   map[name]entry
	bytes     int
	nextSweep int64
}

// name has a fixed size, however long its key.
type name [16]byte

type entry struct {
	value   string
	count   int
	expires int64
}

// find returns a key's table and live entry. The caller holds m.mu.
func (m *Memory) find(key string) (t *table, n name, e entry, now int64) {
	if now = time.Now().UnixNano(); m.Now != nil {
		now = m.Now().UnixNano()
	}
	kind, _, _ := strings.Cut(key, ":")
	if t = m.tables[kind]; t == nil {
		if m.tables == nil {
			m.tables = map[string]*table{}
		}
		t = &table{entries: map[name]entry{}}
		m.tables[kind] = t
	}
	if now >= t.nextSweep {
		t.sweep(now)
	}
	sum := sha256.Sum256([]byte(key))
	n = name(sum[:])
	if t.entries[n].expires <= now {
		t.remove(n)
	}
	return t, n, t.entries[n], now
}

func (t *table) sweep(now int64) {
	t.nextSweep = now + int64(10*time.Second)
	for n, e := range t.entries {
		if e.expires <= now {
			t.remove(n)
		}
	}
}

func (t *table) remove(n name) {
	t.bytes -= len(t.entries[n].value)
	delete(t.entries, n)
}

// evictLowCount removes the lowest of a random few counts, so that a flood of
// new names displaces its own kind and not an account under attack.
func (t *table) evictLowCount() {
	var victim name
	lowest, seen := 0, 0
	for n, e := range t.entries {
		if seen == 0 || e.count < lowest {
			victim, lowest = n, e.count
		}
		if seen++; seen == 16 {
			break
		}
	}
	t.remove(victim)
}

func (e entry) text() string {
	if e.count > 0 {
		return strconv.Itoa(e.count)
	}
	return e.value
}

// Put implements [Store].
func (m *Memory) Put(_ context.Context, key, value string, ttl time.Duration) (bool, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	t, n, old, now := m.find(key)
	isNew, bytes := old.expires == 0, t.bytes-len(old.value)+len(value)
	if isNew && len(t.entries) >= maxValues || bytes > maxBytes {
		return false, ErrFull
	}
	t.entries[n], t.bytes = entry{value: value, expires: now + int64(ttl)}, bytes
	return isNew, nil
}

// Get implements [Store].
func (m *Memory) Get(_ context.Context, key string) (string, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	_, _, e, _ := m.find(key)
	return e.text(), nil
}

// Take implements [Store].
func (m *Memory) Take(_ context.Context, key string) (string, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	t, n, e, _ := m.find(key)
	t.remove(n)
	return e.text(), nil
}

// Count implements [Store].
func (m *Memory) Count(_ context.Context, key string, delta int, ttl time.Duration) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	t, n, e, now := m.find(key)
	if e.count += delta; e.count <= 0 {
		t.remove(n)
		return 0, nil
	}
	if e.expires == 0 {
		if e.expires = now + int64(ttl); len(t.entries) >= maxCounts {
			t.evictLowCount()
		}
	}
	t.entries[n] = e
	return e.count, nil
}
