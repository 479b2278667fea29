package store

import "hash/maphash"

// counts is a table of fixed size. A key may sit in one of a few places, chosen
// by a secret hash; when those are taken it displaces the lowest count there. So
// a flood of new names displaces its own kind, and not an account under attack.
type counts struct {
	seed    maphash.Seed
	buckets [2048][12]count
}

type count struct {
	key     uint64
	value   int
	expires int64
}

// place returns the live count of a key, or else the place that it would take.
func (c *counts) place(key string, now int64) (place *count, hash uint64, found bool) {
	hash = maphash.String(c.seed, key)
	bucket := &c.buckets[hash%uint64(len(c.buckets))]
	place = &bucket[0]
	for i := range bucket {
		candidate := &bucket[i]
		if candidate.expires <= now {
			*candidate = count{}
		} else if candidate.key == hash {
			return candidate, hash, true
		}
		if candidate.value < place.value {
			place = candidate
		}
	}
	return place, hash, false
}

func (c *counts) add(key string, delta int, now, expires int64) int {
	place, hash, found := c.place(key, now)
	switch {
	case found && place.value+delta > 0:
		place.value += delta
	case found:
		*place = count{}
	case delta > 0:
		*place = count{hash, delta, expires}
	default:
		return 0
	}
	return place.value
}
