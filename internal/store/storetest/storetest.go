// Package storetest is the contract that every store keeps.
package storetest

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"shibidp/internal/fixture"
	"shibidp/internal/store"
)

// Run tests an empty store.
func Run(t *testing.T, s store.Store) {
	ctx := t.Context()
	get := func(key string) string { return fixture.Must(s.Get(ctx, key)) }
	put := func(key, value string, ttl time.Duration) bool { return fixture.Must(s.Put(ctx, key, value, ttl)) }
	count := func(key string, delta int, ttl time.Duration) int { return fixture.Must(s.Count(ctx, key, delta, ttl)) }
	race := func(won func() bool) int32 {
		var wins atomic.Int32
		var racers sync.WaitGroup
		for range 20 {
			racers.Go(func() {
				if won() {
					wins.Add(1)
				}
			})
		}
		racers.Wait()
		return wins.Load()
	}
	for name, holds := range map[string]func() bool{
		"a missing key is empty": func() bool { return get("a:none") == "" && fixture.Must(s.Take(ctx, "a:none")) == "" },
		"Put replaces, and says so": func() bool {
			return put("a:1", "x", time.Hour) && !put("a:1", "y\x00", time.Hour) && get("a:1") == "y\x00"
		},
		"kinds are apart": func() bool { return put("a:2", "x", time.Hour) && get("b:2") == "" },
		"one Put is new":  func() bool { return race(func() bool { return put("a:3", "x", time.Hour) }) == 1 },
		"one Take wins": func() bool {
			return put("a:4", "x", time.Hour) && race(func() bool { return fixture.Must(s.Take(ctx, "a:4")) == "x" }) == 1 && get("a:4") == ""
		},
		"no count is lost": func() bool {
			return race(func() bool { return count("c:1", 1, time.Hour) <= 5 }) == 5 && count("c:1", 0, time.Hour) == 20
		},
		"a count stops at zero": func() bool { return count("c:2", -1, time.Hour) == 0 && count("c:2", 1, time.Hour) == 1 },
		"Take ends a count": func() bool {
			return count("c:3", 2, time.Hour) == 2 && fixture.Must(s.Take(ctx, "c:3")) == "2" && count("c:3", 0, time.Hour) == 0
		},
	} {
		if !holds() {
			t.Error("it is not so that", name)
		}
	}
	put("a:brief", "x", 50*time.Millisecond)
	fixture.Eventually(t, "a value to expire", func() bool { return get("a:brief") == "" })
	count("c:brief", 1000000, 300*time.Millisecond)
	fixture.Eventually(t, "a count to end, though it keeps rising", func() bool { return count("c:brief", 1, 300*time.Millisecond) < 1000000 })
}
