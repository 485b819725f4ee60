package config

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"aligw/internal/ali"
	"aligw/internal/auth"
)

// Changes names the companies, users, credentials and PSAPs that were added, changed or removed. It gives away no secret.
func Changes(before, after *Config) []string {
	var changes []string
	for _, c := range after.Companies {
		if old, err := before.Company(string(c.ID)); err != nil {
			changes = append(changes, fmt.Sprintf("company %s added", c.ID))
		} else if keys := c.changedKeys(old); len(keys) > 0 {
			changes = append(changes, fmt.Sprintf("company %s changed: %s", c.ID, strings.Join(keys, ", ")))
		}
	}
	for _, c := range before.Companies {
		if _, err := after.Company(string(c.ID)); err != nil {
			changes = append(changes, fmt.Sprintf("company %s removed", c.ID))
		}
	}
	return slices.Concat(changes, auth.Changes(before.Logins().Users, after.Logins().Users), changedPSAPs(before.ALI, after.ALI))
}

func changedPSAPs(before, after *ALI) (changes []string) {
	left := map[string]ali.PSAP{}
	for _, p := range cmp.Or(before, &ALI{}).PSAPs {
		left[p.ID] = p
	}
	for _, p := range cmp.Or(after, &ALI{}).PSAPs {
		if old, had := left[p.ID]; !had {
			changes = append(changes, fmt.Sprintf("PSAP %s added", p.ID))
		} else if !reflect.DeepEqual(p, old) {
			changes = append(changes, fmt.Sprintf("PSAP %s changed", p.ID))
		}
		delete(left, p.ID)
	}
	for _, id := range slices.Sorted(maps.Keys(left)) {
		changes = append(changes, fmt.Sprintf("PSAP %s removed", id))
	}
	return changes
}

// changedKeys names the settings that differ, also those that follow the gateway's. Users are not among them.
func (c Company) changedKeys(old Company) []string {
	var keys []string
	for _, setting := range []struct {
		key  string
		same bool
	}{
		{"name", c.Name == old.Name},
		{"dialect", c.Dialect == old.Dialect},
		{"code", c.Code == old.Code},
		{"record_ids", slices.Equal(c.RecordIDs, old.RecordIDs)},
		{"first_sequence", c.FirstSequence == old.FirstSequence},
		{"out_of_sequence", c.MayWait == old.MayWait},
		{"web_orders", c.WebOrders == old.WebOrders},
		{"limits", c.FilesPerDay == old.FilesPerDay && c.MaxFileBytes == old.MaxFileBytes},
		{"timezone", c.Location.String() == old.Location.String()},
		{"holidays", slices.Equal(c.Holidays, old.Holidays)},
		{"error_deadline", c.ErrorDeadline == old.ErrorDeadline},
		{"expect_every", c.ExpectEvery == old.ExpectEvery},
		{"email", slices.Equal(c.Email, old.Email)},
		{"phone", c.Phone == old.Phone},
		{"msag_regions", slices.Equal(c.MSAGRegions, old.MSAGRegions)},
		{"drop", reflect.DeepEqual(c.Drop, old.Drop)},
		{"push", reflect.DeepEqual(c.Pushes, old.Pushes)},
		{"processor", reflect.DeepEqual(c.Processor, old.Processor)},
	} {
		if !setting.same {
			keys = append(keys, setting.key)
		}
	}
	return keys
}
