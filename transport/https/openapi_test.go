package https

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"aligw/dialect"
	"aligw/internal/testenv"
)

// A contract holds real answers against openapi.yaml.
type contract struct {
	tb  testing.TB
	doc *openapi3.T
	mux *http.ServeMux // only matches paths
}

func newContract(tb testing.TB) *contract {
	tb.Helper()
	doc, err := openapi3.NewLoader().LoadFromData(openAPI)
	testenv.Must(tb, err)
	// Clients are told to expect new fields, but we may send none that is not described.
	for _, schema := range doc.Components.Schemas {
		schema.Value.AdditionalProperties.Has = new(schema.Value.AdditionalProperties.Schema != nil)
	}
	c := &contract{tb, doc, http.NewServeMux()}
	for path := range doc.Paths.Map() {
		c.mux.Handle(path, http.NotFoundHandler())
	}
	return c
}

func (c *contract) check(r *http.Request, a answer) {
	c.tb.Helper()
	_, path := c.mux.Handler(r)
	item := c.doc.Paths.Value(path)
	if item == nil || item.GetOperation(r.Method) == nil {
		return
	}
	route := &routers.Route{Spec: c.doc, Path: path, PathItem: item, Method: r.Method, Operation: item.GetOperation(r.Method)}
	input := &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{Request: r, Route: route},
		Status:                 a.status,
		Header:                 a.header,
		Options:                &openapi3filter.Options{IncludeResponseStatus: true},
	}
	if err := openapi3filter.ValidateResponse(c.tb.Context(), input.SetBodyBytes(a.body)); err != nil {
		c.tb.Errorf("%s %s: %d is not as described: %v", r.Method, r.URL.Path, a.status, err)
	}
}

func TestTheDescriptionIsValidAndHasEveryRoute(t *testing.T) {
	t.Parallel()
	served := newGateway(t).do("", "GET /v1/openapi.yaml", nil).want(http.StatusOK)
	doc, err := openapi3.NewLoader().LoadFromData(served.body)
	testenv.Must(t, err)
	testenv.Must(t, doc.Validate(t.Context()))

	var described []string
	for path, item := range doc.Paths.Map() {
		for method := range item.Operations() {
			described = append(described, method+" "+path)
		}
	}
	routes := []string{"GET /v1/openapi.yaml"}
	all := resources()
	maps.Copy(all, recordResources())
	for pattern, operations := range all {
		for method := range operations {
			// HEAD follows from GET, and a PUT with no name is only told what is missing.
			if route := method + " " + strings.Replace(pattern, "...", "", 1); method != http.MethodHead && route != "PUT /v1/upload" {
				routes = append(routes, route)
			}
		}
	}
	slices.Sort(described)
	slices.Sort(routes)
	if !slices.Equal(described, routes) {
		t.Errorf("described: %v\nrouted:    %v", described, routes)
	}
	for _, d := range dialect.All() {
		testenv.Must(t, doc.Components.Schemas["Dialect"].Value.VisitJSON(string(d)))
	}
}
