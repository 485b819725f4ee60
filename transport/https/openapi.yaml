openapi: 3.0.3
info:
  title: aligw
  version: "1"
  description: |
    Send files of service orders to a 9-1-1 location database, and fetch the replies.
    A user sees only its own company; whatever belongs to another is 404.
    An unknown query parameter is 400. Answers may gain fields.
security:
  - basic: []
  - bearer: []
  - {} # a client certificate, which OpenAPI 3.0 cannot name

paths:
  /v1/upload/{name}:
    parameters:
      - $ref: "#/components/parameters/name"
      - $ref: "#/components/parameters/wait"
      - $ref: "#/components/parameters/dry_run"
      - $ref: "#/components/parameters/check_records"
    put:
      operationId: upload
      summary: Send a file
      requestBody: &file
        description: The file, whatever the content type.
        content:
          "*/*":
            schema: {type: string, format: binary}
      responses: &verdicts
        "200": {$ref: "#/components/responses/Unchanged"}
        "201": {$ref: "#/components/responses/Accepted"}
        "202": {$ref: "#/components/responses/Waiting"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/CrossSite"}
        "408": {$ref: "#/components/responses/Stalled"}
        "409": {$ref: "#/components/responses/OutOfSequence"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "415": {$ref: "#/components/responses/NotAForm"}
        "422": {$ref: "#/components/responses/Rejected"}
        "429": {$ref: "#/components/responses/DailyLimit"}
        "503": {$ref: "#/components/responses/Unavailable"}
    post:
      operationId: uploadByPost
      summary: Send a file, for clients that cannot PUT
      requestBody: *file
      responses: *verdicts

  /v1/upload:
    post:
      operationId: uploadForm
      summary: Send a file as a form
      parameters:
        - $ref: "#/components/parameters/wait"
        - $ref: "#/components/parameters/dry_run"
        - $ref: "#/components/parameters/check_records"
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [file]
              properties:
                file: {type: string, format: binary, description: One file with its name.}
      responses: *verdicts

  /v1/submissions:
    get:
      operationId: listSubmissions
      summary: The company's history, newest first
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
        - $ref: "#/components/parameters/cursor"
        - {name: state, in: query, schema: {$ref: "#/components/schemas/State"}}
        - {name: name, in: query, description: The whole name in any letter case., schema: {type: string}}
        - {name: sequence, in: query, description: The file number., schema: {type: integer, minimum: 1}}
        - {name: since, in: query, description: Received at or after., schema: {type: string, format: date-time}}
        - {name: until, in: query, description: Received before., schema: {type: string, format: date-time}}
      responses:
        "200":
          description: A page of submissions.
          content:
            application/json:
              schema:
                type: object
                required: [submissions]
                properties:
                  submissions: {type: array, items: {$ref: "#/components/schemas/Submission"}}
                  next: {$ref: "#/components/schemas/Next"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/submissions/{id}:
    get:
      operationId: getSubmission
      summary: One submission
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
        - $ref: "#/components/parameters/wait"
      responses:
        "200":
          description: The submission.
          content: &submission
            application/json:
              schema: {$ref: "#/components/schemas/Submission"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/download:
    get:
      operationId: listDownload
      summary: Uncollected replies and MSAG deltas, oldest first
      parameters: &paging
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 1000}}
        - $ref: "#/components/parameters/cursor"
      responses: &listing
        "200":
          description: A page of files.
          content:
            application/json:
              schema:
                type: object
                required: [files]
                properties:
                  files: {type: array, items: {$ref: "#/components/schemas/File"}}
                  next: {$ref: "#/components/schemas/Next"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/download/{name}:
    parameters:
      - $ref: "#/components/parameters/name"
    get:
      operationId: getDownload
      summary: Fetch a file, without collecting it
      responses: &content
        "200":
          description: The file.
          headers:
            ETag: {required: true, description: The file's SHA-256 in quotes., schema: {type: string}}
          content: &bytes
            application/octet-stream:
              schema: {type: string, format: binary}
        "206": {description: The part that Range asked for., content: *bytes}
        "304": {description: The file is the one that If-None-Match names.}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "412": {description: The file is not the one that If-Match names.}
        "416": {description: The Range is outside the file.}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}
    delete:
      operationId: collect
      summary: Collect a file, which moves it to the archive
      parameters:
        - name: If-Match
          in: header
          description: The ETag of the file that was fetched, in case a newer one has taken its name.
          schema: {type: string}
      responses:
        "204": {description: Collected.}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/CrossSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "412":
          description: Another file has this name now. Nothing was collected.
          content: &error
            application/json:
              schema: {$ref: "#/components/schemas/Error"}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/archive:
    get:
      operationId: listArchive
      summary: Collected files, oldest first
      parameters: *paging
      responses: *listing

  /v1/archive/{name}:
    get:
      operationId: getArchive
      summary: Fetch a collected file
      parameters:
        - $ref: "#/components/parameters/name"
      responses: *content

  /v1/status:
    get:
      operationId: getStatus
      summary: The next file number, and today's count of files
      responses:
        "200":
          description: The company's status.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Status"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/errors:
    get:
      operationId: listErrors
      summary: Open errors, oldest first, and then the orders that wait
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
        - $ref: "#/components/parameters/cursor"
        - {name: state, in: query, schema: {type: string, enum: [open, waiting]}}
        - {name: with, in: query, schema: {$ref: "#/components/schemas/Side"}}
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                required: [errors]
                properties:
                  errors: {type: array, items: {$ref: "#/components/schemas/OpenError"}}
                  next: {$ref: "#/components/schemas/Next"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/errors/{number}/refer:
    post:
      operationId: referError
      summary: Hand an open error to the host, with a note
      parameters: &number
        - {name: number, in: path, required: true, description: The telephone number., schema: {type: string}}
      requestBody: &note
        required: true
        content:
          application/json: &noted
            schema: {type: object, required: [note], properties: {note: {type: string, maxLength: 1000}}}
          application/x-www-form-urlencoded: *noted
      responses:
        "200":
          description: The open error as it is now.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/OpenError"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/CrossSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/errors/{number}/dismiss:
    post:
      operationId: dismissError
      summary: Close an open error, with a note, and withdraw its waiting order, if any
      parameters: *number
      requestBody: *note
      responses:
        "200":
          description: It is closed.
          content:
            application/json:
              schema: {type: object, required: [dismissed], properties: {dismissed: {type: string, description: The telephone number.}}}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/CrossSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/addresses/check:
    get:
      operationId: checkAddress
      summary: Whether an address is in the MSAG, and if not, what may have been meant
      parameters:
        - {name: house_number, in: query, schema: {type: string}}
        - {name: street, in: query, required: true, description: "The whole name, such as N MAIN ST.", schema: {type: string}}
        - {name: community, in: query, required: true, schema: {type: string}}
        - {name: state, in: query, schema: {type: string}}
        - {name: county, in: query, description: "As the MSAG has it, where two counties have such a street.", schema: {type: string}}
      responses:
        "200":
          description: The verdict, also on an address that is not valid.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/AddressCheck"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "409": {description: The host has loaded no MSAG., content: *error}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/numbers:
    get:
      operationId: exportNumbers
      summary: All of the company's records in service
      parameters:
        - {name: format, in: query, description: "csv, or the name of the company's dialect.", schema: {type: string, default: csv}}
      responses:
        "200":
          description: The records, as inserts.
          content: {text/csv: {}, application/octet-stream: {}}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "409": {description: "The host's own database keeps the records, or the dialect cannot hold them.", content: *error}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/numbers/{number}:
    get:
      operationId: getNumber
      summary: One of the company's records, with its own errors and orders
      parameters: *number
      responses:
        "200":
          description: The record.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Number"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/NotKept"}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/orders:
    post:
      operationId: sendOrders
      summary: Send up to 10,000 orders without a file in the dialect
      description: >
        The company's `web_orders` says whether they go apart from its files, with no file number and no replies, or become
        its next file. With dry_run, `errors` lists the orders that would have an error; `record` is then the row,
        or the place in the list.
      parameters:
        - $ref: "#/components/parameters/wait"
        - $ref: "#/components/parameters/dry_run"
        - name: Idempotency-Key
          in: header
          description: A request that repeats both the key and the orders gets the first submission, and sends nothing.
          schema: {type: string, minLength: 1, maxLength: 255}
      requestBody:
        description: JSON, CSV or .xlsx, told apart by their content; as the body, or in the part `file` of a form.
        content:
          application/json:
            schema:
              type: object
              required: [orders]
              properties:
                orders:
                  type: array
                  maxItems: 10000
                  items:
                    type: object
                    description: The fields of the company's dialect, by name.
                    required: [function_code, telephone_number]
                    properties:
                      function_code: {type: string, description: "A code such as I, or a word such as Insert."}
                      telephone_number: {type: string}
                    additionalProperties: {type: string}
          "*/*":
            schema: {type: string, format: binary}
      responses:
        "200": {$ref: "#/components/responses/Unchanged"}
        "201": {$ref: "#/components/responses/Accepted"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/CrossSite"}
        "408": {$ref: "#/components/responses/Stalled"}
        "409": {description: "The company's web_orders is off, or in-sequence while a file waits for its turn.", content: {application/json: {}}}
        "413": {$ref: "#/components/responses/TooLarge"}
        "415": {$ref: "#/components/responses/NotAForm"}
        "422":
          description: Nothing was sent. Either `problems` names each row and column at fault, or the key has been used for other orders.
          content:
            application/json:
              schema:
                type: object
                required: [error]
                properties:
                  error: {type: string}
                  problems: {type: array, items: {$ref: "#/components/schemas/Problem"}}
        "429": {$ref: "#/components/responses/DailyLimit"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/compare:
    post:
      operationId: compare
      summary: How a whole extract differs from the company's records. It changes nothing.
      requestBody:
        description: The extract, in any dialect or as CSV; as the body, or in the part `file` of a form.
        content:
          "*/*":
            schema: {type: string, format: binary}
      responses:
        "200":
          description: CSV with telephone_number, difference, field, ledger and file.
          headers:
            Aligw-Warning: {description: One for each column that was ignored., schema: {type: string}}
          content: {text/csv: {}}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/CrossSite"}
        "408": {$ref: "#/components/responses/Stalled"}
        "409": {$ref: "#/components/responses/NotKept"}
        "413": {description: The extract has too many records or bytes., content: *error}
        "415": {$ref: "#/components/responses/NotAForm"}
        "422":
          description: The extract has a fault.
          content:
            application/json:
              schema:
                type: object
                required: [error, problems]
                properties:
                  error: {type: string}
                  problems: {type: array, items: {$ref: "#/components/schemas/Problem"}}
        "429": {$ref: "#/components/responses/Busy"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/locations:
    post:
      operationId: sendLocations
      summary: The positions of wireless calls, by NENA 02-010 exhibit 14. Each update stands alone.
      requestBody:
        description: Up to 500 updates, as tagged lines or as WIRELESS elements.
        content:
          "*/*":
            schema: {type: string, example: "PNI2045110001|CBN2045550142|LAT+49.895100|LON-097.138400|COF35|COP90|LTY18|"}
      responses:
        "200":
          description: None was refused, and all are committed.
          content: &locations
            application/json:
              schema: {$ref: "#/components/schemas/Locations"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "401": {$ref: "#/components/responses/Unauthorized"}
        "403": {$ref: "#/components/responses/CrossSite"}
        "404": {description: The host does not answer calls., content: *error}
        "408": {$ref: "#/components/responses/Stalled"}
        "413": {description: The request has more than 256 KiB., content: *error}
        "415": {$ref: "#/components/responses/NotAForm"}
        "422": {description: At least one was refused. The others are committed., content: *locations}
        "429": {$ref: "#/components/responses/SlowDown"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/openapi.yaml:
    get:
      operationId: getDescription
      summary: This description
      security: []
      responses:
        "200":
          description: OpenAPI 3.0.
          content:
            application/yaml: {}

components:
  securitySchemes:
    basic: {type: http, scheme: basic, description: A user with a TOTP secret appends the code to the password.}
    bearer: {type: http, scheme: bearer}

  parameters:
    name: {name: name, in: path, required: true, description: The file's name., schema: {type: string}}
    cursor: {name: cursor, in: query, description: Comes with the address in `next`., schema: {type: string}}
    dry_run:
      name: dry_run
      in: query
      description: With 1, every check of intake is made and nothing is stored.
      schema: {type: integer, enum: [0, 1]}
    check_records:
      name: check_records
      in: query
      description: With 1 and dry_run, each order's fields and address are checked too. See `errors` in the answer.
      schema: {type: integer, enum: [0, 1]}
    wait:
      name: wait
      in: query
      description: Seconds to wait for the submission to end. If it has not, `state` says where it stands.
      schema: {type: integer, minimum: 0, maximum: 3600}

  headers:
    Location: {required: true, description: The submission's address., schema: {type: string}}
    Retry-After: {required: true, description: Seconds until it is worth trying again., schema: {type: integer}}

  responses:
    Accepted:
      description: The file is on disk, and will be processed in its turn.
      headers: &located
        Location: {$ref: "#/components/headers/Location"}
      content: *submission
    Waiting:
      description: The file is on disk, and waits for the files before it.
      headers: *located
      content: *submission
    Unchanged: {description: "The file had been accepted already, or a dry run passed.", content: *submission}
    OutOfSequence: {description: Rejected because its file number is not the expected one., content: *submission}
    Rejected: {description: Rejected for any other reason. Correct it and use the same file number., content: *submission}
    TooLarge:
      description: The file is rejected as too large, or a form holds too much beside it.
      content: &either
        application/json:
          schema:
            oneOf:
              - $ref: "#/components/schemas/Submission"
              - $ref: "#/components/schemas/Error"
    DailyLimit:
      description: The daily limit is used up, or too many logins from this address have failed.
      headers: &later
        Retry-After: {$ref: "#/components/headers/Retry-After"}
      content: *either
    SlowDown: {description: Too many logins from this address have failed., headers: *later, content: *error}
    Busy: {description: "The company has an export or a comparison under way, or too many logins have failed.", content: *error}
    NotKept: {description: The host's own database keeps the company's records., content: *error}
    Unavailable: {description: A temporary failure of the gateway. Send the same request again., headers: *later, content: *error}
    BadRequest: {description: A bad parameter or a body that is cut short. Nothing was stored., content: *error}
    Unauthorized: {description: No login or a wrong one., content: *error}
    CrossSite: {description: A browser sent this for a page of another site., content: *error}
    NotFound: {description: The company has nothing of that name., content: *error}
    NotAForm: {description: "A form was expected, but the body is not multipart/form-data.", content: *error}
    Stalled: {description: The body came too slowly and was discarded., content: *error}

  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string}
    Next: {type: string, description: The address of the next page. The last page has none.}
    State: {type: string, enum: [rejected, waiting, queued, processing, done, skipped]}
    Dialect: {type: string, enum: [mts, mts-t911, bell, west, nena-1, nena-2.1, nena-3.1, nena-4]}
    Locations:
      type: object
      required: [locations]
      properties:
        error: {type: string, description: Why the first refused update was refused.}
        locations:
          type: array
          items:
            type: object
            required: [line, pni, outcome]
            properties:
              line: {type: integer}
              pni: {type: string}
              outcome: {type: string, enum: [stored, withdrawn, outdated, refused]}
              problem: {type: string}
              warnings: {type: array, items: {type: string}}
              expires: {type: string, format: date-time}
    File:
      type: object
      required: [name, size, sha256, created]
      properties:
        name: {type: string}
        size: {type: integer, format: int64}
        sha256: {type: string, pattern: "^[0-9a-f]{64}$"}
        created: {type: string, format: date-time}
    Problem:
      type: object
      required: [line, column, field, message]
      properties:
        line: {type: integer, description: From 1; 0 for the file as a whole.}
        column: {type: integer, description: From 1; 0 for the line as a whole.}
        field: {type: string}
        found: {type: string, description: May quote a customer's record.}
        expected: {type: string}
        message: {type: string}
    Submission:
      type: object
      required: [name, state, sequence, expected_sequence, records, sha256, duplicate, replies, problems]
      properties:
        id: {type: string, description: "Absent if nothing was stored, as in a dry run."}
        company: {type: string}
        dialect: {$ref: "#/components/schemas/Dialect"}
        name: {type: string}
        state: {$ref: "#/components/schemas/State"}
        sequence: {type: integer, description: "The file number; 0 if none could be read, or for orders that are apart."}
        expected_sequence: {type: integer, description: The file number that was expected when the file arrived.}
        test: {type: boolean, description: The header marks it as a test file.}
        apart: {type: boolean, description: "Orders with no file number, which get no replies."}
        records: {type: integer}
        record_errors: {type: integer, description: "As far as the processor's report tells, or with check_records, that check."}
        own_replies: {type: boolean, description: "The database wrote the replies itself, so only they say whether orders had errors."}
        size: {type: integer, format: int64}
        sha256: {type: string, description: Of the bytes as received; empty if the file was rejected unread.}
        duplicate: {type: boolean, description: This upload repeated the submission that is shown.}
        reason:
          type: string
          enum: [file-name, too-large, no-header, no-trailer, character, record-length, format, no-records, record-count,
            company-id, cycle-counter, function-code, telephone-number, out-of-sequence, daily-limit]
        replies: {type: array, items: {type: string}, description: Names in download or archive.}
        problems: {type: array, maxItems: 100, items: {$ref: "#/components/schemas/Problem"}}
        user: {type: string}
        address: {type: string}
        transport: {type: string}
        received: {type: string, format: date-time}
        finished: {type: string, format: date-time}
        addresses_checked: {type: boolean, description: With check_records. False while the host has loaded no MSAG.}
        errors:
          type: array
          description: With check_records, for a file that could be read. The first 1000 orders that would have an error.
          items: {$ref: "#/components/schemas/FailedOrder"}
    Status:
      type: object
      required: [company, next_sequence, files_today, files_per_day]
      properties:
        company: {type: string}
        name: {type: string}
        dialect: {$ref: "#/components/schemas/Dialect"}
        next_sequence: {type: integer}
        next_name: {type: string, description: Where the dialect fixes the name.}
        files_today: {type: integer}
        files_per_day: {type: integer, description: 0 is no limit.}
        granted: {type: integer, description: Files allowed today on top of files_per_day.}
        at_limit: {type: boolean}
        renewal: {type: string, format: date-time, description: When the daily limit renews.}
        queued: {type: integer}
        waiting: {type: integer}
        uncollected: {type: integer}
    Side: {type: string, enum: [carrier, host]}
    Codes: {type: array, items: {type: string, pattern: "^[0-9]{3}$"}}
    Fields: {type: object, description: "By name, as they were sent.", additionalProperties: {type: string}}
    Suggestions:
      type: array
      description: Ranges that the address may have meant, best first, within the company's msag_regions. None for a valid address.
      maxItems: 5
      items:
        type: object
        required: [street, community, state, low, high, parity, esn]
        properties:
          street: {type: string, description: The whole name.}
          community: {type: string}
          state: {type: string}
          county: {type: string}
          low: {type: string, description: Empty for a street that takes any house number.}
          high: {type: string}
          parity: {type: string, enum: [O, E, B], description: "Odd, even or both."}
          esn: {type: string}
    AddressCheck:
      type: object
      required: [valid, esn, codes, suggestions]
      properties:
        valid: {type: boolean}
        esn: {type: string, description: Empty unless it is valid and within the company's msag_regions.}
        codes: {$ref: "#/components/schemas/Codes"}
        problem: {type: string, description: The codes in words.}
        suggestions: {$ref: "#/components/schemas/Suggestions"}
    FailedOrder:
      type: object
      required: [record, number, codes, problem, address, suggestions]
      properties:
        record: {type: integer, description: "Its place in the file, from 1."}
        number: {type: string}
        codes: {$ref: "#/components/schemas/Codes"}
        problem: {type: string}
        field: {type: string, description: The first field at fault.}
        address: {type: string}
        suggestions: {$ref: "#/components/schemas/Suggestions"}
    OpenError:
      type: object
      required: [company, number, codes, problem, address, opened, state, with, notes, suggestions]
      properties:
        company: {type: string}
        number: {type: string, description: The telephone number as it was sent.}
        codes: {$ref: "#/components/schemas/Codes"}
        problem: {type: string, description: "The codes, and any wait, in words."}
        field: {type: string, description: The first field at fault.}
        function: {type: string}
        address: {type: string, description: As it was sent.}
        opened: {type: string, format: date-time}
        submission: {type: string, description: Absent if the error did not come from a file.}
        state: {type: string, enum: [open, waiting]}
        until: {type: string, format: date-time, description: When its order stops waiting.}
        with: {$ref: "#/components/schemas/Side"}
        suggestions: {$ref: "#/components/schemas/Suggestions"}
        notes:
          type: array
          items:
            type: object
            required: [time, from, text]
            properties:
              time: {type: string, format: date-time}
              from: {$ref: "#/components/schemas/Side"}
              by: {type: string}
              text: {type: string}
    Number:
      type: object
      required: [number, record, open_errors, history]
      properties:
        number: {type: string}
        record:
          type: object
          required: [company, state, esn, outside_msag, address, fields]
          properties:
            company: {type: string, description: The ID in the record.}
            sender: {type: string, description: The company whose file held it.}
            dialect: {$ref: "#/components/schemas/Dialect"}
            state: {type: string, enum: [active, unlocked, disconnected]}
            esn: {type: string}
            outside_msag: {type: boolean}
            main_number: {type: string, description: The main telephone number of a subline.}
            sublines: {type: integer}
            address: {type: string}
            fields: {$ref: "#/components/schemas/Fields"}
        errors:
          type: array
          description: Only the codes of open_errors.
          items: {type: object, properties: {company: {type: string}, codes: {$ref: "#/components/schemas/Codes"}}}
        open_errors: {type: array, items: {$ref: "#/components/schemas/OpenError"}}
        history:
          type: array
          items:
            type: object
            required: [time, event, address, fields]
            properties:
              time: {type: string, format: date-time}
              event: {type: string}
              note: {type: string}
              cause: {type: string, enum: [automatic, import, operator]}
              text_registration: {type: boolean}
              sender: {type: string}
              submission: {type: string}
              sequence: {type: integer}
              record: {type: integer, description: The order's place in its file.}
              esn: {type: string}
              codes: {$ref: "#/components/schemas/Codes"}
              address: {type: string}
              fields: {$ref: "#/components/schemas/Fields"}
