package store_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	. "shibidp/internal/fixture"
	"shibidp/internal/store"
	"shibidp/internal/store/storetest"
)

func TestMemoryKeepsTheContract(t *testing.T) { storetest.Run(t, &store.Memory{}) }

func TestAFullMemoryRefusesAndForgetsNothing(t *testing.T) {
	for value, room := range map[string]int{"1": 100000, strings.Repeat("x", 1<<20): 32} {
		var clock Clock
		m := &store.Memory{Now: clock.Now}
		for i := range room {
			Must(m.Put(t.Context(), fmt.Sprint("replay:", i), value, time.Hour))
		}
		if _, err := m.Put(t.Context(), "replay:more", value, time.Hour); !errors.Is(err, store.ErrFull) || Must(m.Get(t.Context(), "replay:0")) == "" {
			t.Errorf("past %d values, got %v", room, err)
		}
		Must(m.Put(t.Context(), "ended:other-kind", value, time.Hour))
		clock.Advance(time.Hour)
		Must(m.Put(t.Context(), "replay:more", value, time.Hour))
	}
}

func TestAFloodOfNamesDoesNotFreeAnAccount(t *testing.T) {
	const flood = 75000
	var m store.Memory
	Must(m.Count(t.Context(), "account:victim", 10, time.Hour))
	for i := range flood {
		Must(m.Count(t.Context(), fmt.Sprint("account:", i), 1, time.Hour))
	}
	kept := 0
	for i := range flood {
		kept += Must(m.Count(t.Context(), fmt.Sprint("account:", i), 0, time.Hour))
	}
	if victim := Must(m.Count(t.Context(), "account:victim", 0, time.Hour)); victim != 10 || kept >= 25000 {
		t.Errorf("the victim's count is %d, and %d others are kept", victim, kept)
	}
}
