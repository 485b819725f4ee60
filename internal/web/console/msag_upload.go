package console

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"

	"aligw/internal/msag"
	"aligw/internal/msag/centreline"
	"aligw/internal/msag/exchange"
	"aligw/internal/store"
	"aligw/internal/table"
	"aligw/internal/web"
)

const largestUpload = 1 << 30

// A heldKeys names the fields in which a form carries a held file's id and its name.
type heldKeys struct{ id, name string }

func msagKeys() heldKeys  { return heldKeys{"held", "name"} }
func zonesKeys() heldKeys { return heldKeys{"zones", "zones-name"} }

type uploadPage struct {
	Fields  fields
	Problem string
}

// An upload is the files of a revision, which are held until it is confirmed.
type upload struct {
	Name, Zones string
	Carried     url.Values // what another form must carry to come back to this one
	Flaws       int        // in centrelines, as of the latest run
}

// FlawsPath leads to the list of flaws.
func (u *upload) FlawsPath() string { return "/msag/flaws.csv?" + u.Carried.Encode() }

func uploadFields(typed url.Values) fields {
	fs := fields{
		{Name: "kind", Label: "The file is", Optional: true, Value: "whole", Width: long,
			Choices: []choice{{"whole", "A whole MSAG, or road centrelines"}, {"delta", "A ready delta from a DBMS"}}},
		{Name: "state", Label: "State", Hint: "of ranges that have none", Optional: true},
		{Name: "map", Label: "Columns", Hint: "if the file has names of its own", Placeholder: "street_name=NAME,community=CITY", Width: long, Optional: true},
		{Name: "no-map", Label: "Do without msag.map, the columns that the config names", Type: "checkbox", Rare: true},
		{Name: "layer", Label: "Layer", Hint: "in a file that has several", Width: long, Optional: true, Rare: true},
	}
	if typed.Has(zonesKeys().id) {
		fs = append(fs, field{Name: "zones-layer", Label: "Layer of the zones", Optional: true},
			field{Name: "zones-esn", Label: "ESN column of the zones", Placeholder: "ESN", Optional: true})
	}
	fs.fill(typed)
	return fs
}

func (c *console) showUpload(req *web.Request) error {
	return c.upload.Render(req, uploadPage{Fields: uploadFields(nil)})
}

// holdUpload keeps a file, and sends the browser on to its effect.
func (c *console) holdUpload(keys heldKeys) web.Handler {
	return func(req *web.Request) error {
		file, err := req.FormFile()
		if err != nil {
			return err
		}
		id, err := req.Hold(http.MaxBytesReader(nil, io.NopCloser(file), largestUpload))
		req.Drain()
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return c.upload.RenderStatus(req, http.StatusRequestEntityTooLarge,
				uploadPage{uploadFields(file.Fields), "The file has over 1 GiB. Load it with “aligw msag load”."})
		}
		if err != nil {
			return err
		}
		file.Fields.Set(keys.id, string(id))
		file.Fields.Set(keys.name, file.Name)
		return req.Redirect("/msag/load?" + file.Fields.Encode())
	}
}

func (c *console) loadRevision(req *web.Request) (revision, error) {
	u := &upload{Name: table.OneLine(req.Filter(msagKeys().name)), Zones: req.Filter(zonesKeys().name), Carried: url.Values{}}
	for _, key := range []string{msagKeys().id, msagKeys().name, zonesKeys().id, zonesKeys().name} {
		if value := req.Filter(key); value != "" {
			u.Carried.Set(key, value)
		}
	}
	typed := maps.Clone(typedIn(req))
	maps.Copy(typed, u.Carried)
	form := revision{Title: "Load " + u.Name, Button: "Replace the MSAG", Fields: uploadFields(typed), Upload: u}
	maps.Copy(u.Carried, form.Fields.values())
	if typed.Get("kind") == "delta" {
		form.Button = "Apply the delta"
	}
	form.run = func(typed url.Values, in msag.Input) (msag.Report, error) {
		in.Name, u.Flaws = u.Name, 0
		if in.Found == nil {
			in.Found = func(centreline.Finding) { u.Flaws++ }
		}
		return c.load(req, typed, in)
	}
	return form, nil
}

// sendFlaws answers with every flaw in uploaded centrelines, for the county.
func (c *console) sendFlaws(req *web.Request) error {
	form, err := c.loadRevision(req)
	if err != nil {
		return err
	}
	var flaws bytes.Buffer
	found, flush := msag.FlawsAsCSV(&flaws)
	_, err = form.run(form.Fields.values(), msag.Input{DryRun: true, Layers: msag.Layers{Found: found, Read: flush}})
	if _, refused := errors.AsType[*msag.Refusal](err); err != nil && !refused {
		return err
	}
	return req.SendCSV(form.Upload.Name+"-flaws.csv", func(w io.Writer) error {
		_, err := flaws.WriteTo(w)
		return err
	})
}

// load gives the held files to the Guide, with the options that were typed.
func (c *console) load(req *web.Request, typed url.Values, in msag.Input) (msag.Report, error) {
	held, err := req.Held()
	if err != nil {
		return msag.Report{}, err
	}
	defer debug.FreeOSMemory() // a large load takes far more than the daemon needs until the next
	if in.Content = held.Stream(); typed.Get("kind") == "delta" {
		return c.opts.Guide.Route(req.Context(), in)
	}
	if err := setLoadOptions(&in, typed); err != nil {
		return msag.Report{}, err
	}
	// A shapefile and a GeoPackage can be read only from a disk.
	if err := os.MkdirAll(c.opts.SpoolDir, 0o700); err != nil {
		return msag.Report{}, err
	}
	dir, err := os.MkdirTemp(c.opts.SpoolDir, "")
	if err != nil {
		return msag.Report{}, err
	}
	defer os.RemoveAll(dir)
	if in.Path, err = saveCopy(filepath.Join(dir, "msag"), in.Name, held); err != nil {
		return msag.Report{}, err
	}
	if in.Zones, err = c.saveZones(req, dir); err != nil {
		return msag.Report{}, err
	}
	return c.opts.Guide.Load(req.Context(), in)
}

func setLoadOptions(in *msag.Input, typed url.Values) (err error) {
	in.Layer, in.ZonesLayer, in.ZonesESN = typed.Get("layer"), typed.Get("zones-layer"), typed.Get("zones-esn")
	if in.State = strings.ToUpper(typed.Get("state")); in.State != "" && !exchange.IsState(in.State) {
		return web.Refusef("the state must be two letters, not %q", in.State)
	}
	if typed.Has("map") || typed.Has("no-map") {
		if in.Map, err = exchange.ParseMap(typed.Get("map")); err != nil {
			return web.Refusef("in “Columns”, %v", err)
		}
	}
	return nil
}

// saveZones returns "" if there are none.
func (c *console) saveZones(req *web.Request, dir string) (path string, err error) {
	id := store.BodyID(req.Filter(zonesKeys().id))
	if id == "" {
		return "", nil
	}
	zones, err := c.Store.HeldFile(req.Context(), req.Identity.User, id)
	if errors.Is(err, store.ErrNotFound) {
		return "", web.Refusef("the zones are no longer kept; add them again")
	}
	if err != nil {
		return "", err
	}
	return saveCopy(filepath.Join(dir, "zones"), req.Filter(zonesKeys().name), zones)
}

// saveCopy takes only the ending from the name that the browser gave, since that tells the format.
func saveCopy(stem, name string, content *store.BodyReader) (path string, err error) {
	file, err := os.Create(stem + regexp.MustCompile(`\.\w{1,8}$`).FindString(name))
	if err != nil {
		return "", err
	}
	_, err = io.Copy(file, content.Stream())
	return file.Name(), cmp.Or(err, file.Close())
}
