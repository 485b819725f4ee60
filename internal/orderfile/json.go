package orderfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"aligw/dialect"
)

// readJSON adds the orders of {"orders": [{"function_code": "I", ...}]}. It goes token by
// token, since encoding/json would let the last of two values for one field win in silence.
func (all *Orders) readJSON(text []byte, refusal *Refusal) {
	in := json.NewDecoder(bytes.NewReader(text))
	in.UseNumber()
	err := expect(in, json.Delim('{'), "orders", json.Delim('['))
	for err == nil && in.More() {
		if len(all.List) == MostOrders {
			refusal.Addf(0, tooMany, MostOrders)
			return
		}
		err = all.addJSON(in)
	}
	if err == nil {
		err = expect(in, json.Delim(']'), json.Delim('}'))
	}
	if err == nil {
		if _, end := in.Token(); !errors.Is(end, io.EOF) {
			err = errors.New("there is more after the closing }")
		}
	}
	if err != nil {
		refusal.Addf(0, `at byte %d: %v; the form is {"orders": [{"function_code": "I", "telephone_number": "2045550100", ...}]}`,
			in.InputOffset(), err)
	}
}

func expect(in *json.Decoder, tokens ...json.Token) error {
	for _, want := range tokens {
		if got, err := in.Token(); err != nil {
			return fmt.Errorf("the JSON is cut short or malformed: %w", err)
		} else if got != want {
			return fmt.Errorf("%.40q stands where %q must", fmt.Sprint(got), fmt.Sprint(want))
		}
	}
	return nil
}

func (all *Orders) addJSON(in *json.Decoder) error {
	if err := expect(in, json.Delim('{')); err != nil {
		return err
	}
	values, wrong := map[dialect.Field]string{}, Order{Record: dialect.Record{Line: len(all.List) + 1}}
	for in.More() {
		key, err1 := in.Token()
		value, err2 := in.Token()
		if err := errors.Join(err1, err2); err != nil {
			return fmt.Errorf("the JSON is cut short or malformed: %w", err)
		}
		name, _ := key.(string) // the decoder takes no other key
		var f dialect.Field
		unknown := f.UnmarshalText([]byte(name))
		_, twice := values[f]
		switch value.(type) {
		case json.Delim, bool:
			return fmt.Errorf("%.40q must be a string", name)
		case nil:
			value = ""
		}
		switch {
		case unknown != nil || f == 0 || f >= dialect.NPA:
			wrong.addProblem(0, "%.40q is no field of an order", name)
		case twice:
			wrong.addProblem(f, "%s is given twice", f)
		default:
			values[f] = fmt.Sprint(value)
		}
	}
	all.Add(values, "")
	last := &all.List[len(all.List)-1]
	last.Problems = append(wrong.Problems, last.Problems...)
	return expect(in, json.Delim('}'))
}
