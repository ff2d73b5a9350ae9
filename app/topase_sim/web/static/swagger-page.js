// Swagger UI with examples that work as they stand: they come from the sandbox's own samples,
// and an example that was not edited is renewed each time it is sent.

const { port, root } = document.body.dataset;
const onControlPort = port === "control";
const sandboxPicker = document.getElementById("sandbox");
const participantPicker = document.getElementById("participant");
const notice = document.getElementById("notice");

let ui; // the Swagger UI instance
let base = ""; // what comes before a participant's paths
let sandboxes = [];
let drawing = 0; // a later choice in the pickers overtakes an earlier one
const examples = new Map(); // the text of each example handed out -> its kind and path

async function get(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error((await response.json()).detail ?? response.statusText);
  return response;
}

const getJson = async (url) => (await get(url)).json();

function complain(error) {
  notice.textContent = error.message;
}

async function takeSample(kind, path) {
  const text = await (await get(`${base}/sim/v1/me/samples/${kind}`)).text();
  examples.set(text.trim(), { kind, path });
  return text;
}

async function takeFile(kind) {
  const response = await get(`${base}/sim/v1/me/samples/${kind}`);
  const name = /filename="(.*)"/.exec(response.headers.get("content-disposition"))[1];
  return new File([await response.blob()], name, { type: "text/csv" });
}

// The role that a sample takes, where the page must know it before asking for one.
const senders = {
  "rr-bids": "bsp",
  schedules: "scheduling_agent",
  offre: "bsp",
  "ma-hmlg": "bsp",
  "crma-hmlg": "dso",
};
const maySend = (me, kind) => me.roles.includes(senders[kind]);

// A page cannot fill a file input, so the form gets a field that picks a sample. It is never sent.
function offerSamples(operation, me) {
  const { schema } = operation.requestBody.content["multipart/form-data"];
  const description = "On this page alone: the sample to send if you choose no file.";
  const kinds = operation["x-sample"];
  const usual = kinds.find((kind) => maySend(me, kind)) ?? kinds[0];
  schema.properties.sample = { type: "string", enum: kinds, default: usual, description };
  schema.required = ["sample"];
}

async function attachSample(form) {
  const kind = form.get("sample");
  form.delete("sample");
  if (form.get("file") instanceof File) return;
  notice.textContent = "";
  await takeFile(kind).then((file) => form.set("file", file), complain);
}

async function showTime() {
  const me = await getJson(`${base}/sim/v1/me`);
  const pace = me.clock.speed === 0 ? " (frozen)" : "";
  document.getElementById("now").textContent = me.clock.now.replace(/\.\d+/, "") + pace;
  return me;
}

function* operations(spec) {
  for (const [path, item] of Object.entries(spec.paths)) {
    for (const [method, operation] of Object.entries(item)) {
      if (method !== "servers") yield { path, method, operation };
    }
  }
}

// What the samples deliver, for the parameters that ask for a day or an hour.
const delivery = {
  day: (samples) => /_(\d{4})(\d\d)(\d\d)</.exec(samples.schedules)?.slice(1).join("-"),
  hour: (samples) => /<start>([^<]*)</.exec(samples["rr-bids"])?.[1],
  today: (_, me) => new Date(me.clock.now).toLocaleDateString("sv", { timeZone: "Europe/Paris" }),
  "bidding-day": (samples) => /(\d{4})(\d\d)(\d\d)\.offre/.exec(samples.offre)?.slice(1).join("-"),
};

function fillParameter(parameter, me, samples) {
  const hours = parameter.schema?.["x-example-from-now"]?.match(/^PT(\d+)H$/)?.[1];
  if (hours !== undefined) {
    const instant = new Date(Date.parse(me.clock.now) + hours * 3600e3).toISOString();
    parameter.example = `${instant.slice(0, 13)}:00Z`;
  } else if (parameter.schema?.["x-example-from-sample"]) {
    parameter.example = delivery[parameter.schema["x-example-from-sample"]]?.(samples, me);
  } else if (parameter.in === "path" && parameter.examples) {
    const acting = { sandbox_id: me.sandbox, name: me.name }[parameter.name];
    parameter.example = acting ?? Object.values(parameter.examples)[0].value;
    delete parameter.examples;
  } else if (parameter.in === "path" && parameter.name === "flow") {
    parameter.example = parameter.schema.enum[0];
  } else if (parameter.name === "mail_id") {
    parameter.example = 1;
  }
}

// A statement's parameters are those of the latest one, or else of the present day.
async function fillStatements(spec, me) {
  const path = "/sim/v1/me/statements";
  const day = delivery.today(null, me);
  const examples = { month: day.slice(0, 7), day };
  if (me.roles.includes("bsp")) {
    const month = (await getJson(`${base}${path}?limit=1000`)).items.at(-1)?.month;
    const last = month && (await getJson(`${base}${path}/${month}`)).days.at(-1);
    if (last) Object.assign(examples, { month, day: last.day, entity: last.entity });
  }
  for (const { operation } of [...operations(spec)].filter((each) => each.path.startsWith(path))) {
    for (const each of operation.parameters) if (each.in === "path") each.example = examples[each.name];
  }
}

async function fillExamples(spec, me) {
  const samples = {};
  if (maySend(me, "offre")) samples.offre = (await takeFile("offre").catch(() => null))?.name;
  for (const { path, operation } of operations(spec)) {
    if (Array.isArray(operation["x-sample"])) {
      offerSamples(operation, me);
    } else if (operation.operationId === "post_mail") {
      // Its example answers a test, which only one address may do.
      const media = operation.requestBody.content["application/json"];
      media.example = { ...media.schema.examples[0], sender: me.technical_address };
    } else if (operation["x-sample"]) {
      const media = operation.requestBody.content["application/xml"];
      const kind = operation["x-sample"];
      const none = (reason) => `<!-- No example: ${reason} -->`;
      samples[kind] = media.example = maySend(me, kind)
        ? await takeSample(kind, path).catch((error) => none(error.message))
        : none(`${me.name} lacks the role ${senders[kind]}.`);
    }
  }
  for (const { operation } of operations(spec)) {
    for (const parameter of operation.parameters ?? []) fillParameter(parameter, me, samples);
  }
}

// By now the example's gate may have closed, or its revision been used by the previous press.
async function renewExample(request) {
  if (request.body instanceof FormData && request.body.has("sample")) {
    await attachSample(request.body);
  }
  const example = typeof request.body === "string" && examples.get(request.body.trim());
  if (example) {
    request.body = await takeSample(example.kind, example.path).catch(() => request.body);
    ui.oas3Actions.setRequestBodyValue({ value: request.body, pathMethod: [example.path, "post"] });
  }
  return request;
}

// The last file of a flow's list goes into the operation that downloads one.
function offerDownload(response) {
  const file = /\/RmcTelechargement\/[^/]+$/.test(response.url) && response.body?.items?.at(-1);
  for (const key of file ? ["flow", "name"] : []) {
    ui.specActions.changeParam(["/RmcTelechargement/{flow}/{name}", "get"], key, "path", file[key]);
  }
}

// The ticket of a filing goes into the operations that take one.
function followUp(response) {
  offerDownload(response);
  const ticket = /<Submission_Ticket>.*<ticketNumber>(\d+)</s.exec(response.text)?.[1];
  if (ticket) {
    for (const { path, method } of operations(ui.specSelectors.specJson().toJS())) {
      if (path.endsWith("/{ticket}")) {
        ui.specActions.changeParam([path, method], "ticket", "path", ticket);
      }
    }
  }
  showTime().catch(complain);
  return response;
}

// From 150 rows on, Swagger UI draws only those in view, and the browser's search misses the rest.
function listEveryOperation({ React }) {
  function operations(props) {
    const Tag = props.getComponent("OperationTag");
    const Operation = props.getComponent("OperationContainer", true);
    const row = (tag) => (op) => {
      const { path, method, specPath } = op.toObject();
      return React.createElement(Operation, { key: method + path, op, tag, path, method, specPath });
    };
    const sections = props.specSelectors.taggedOperations().map((tagObj, tag) => {
      const rows = tagObj.get("operations").map(row(tag)).toArray();
      const content = React.createElement("div", { className: "operation-tag-content" }, rows);
      const specUrl = props.specSelectors.url();
      return React.createElement(Tag, { ...props, key: tag, tagObj, tag, specUrl }, content);
    });
    return React.createElement("div", null, sections.valueSeq().toArray());
  }
  return { components: { operations } };
}

// Swagger UI reads the whole description anew to open one operation, which takes it seconds.
function resolveOnePath({ fn: { resolveSubtree } }) {
  function narrowed(spec, path) {
    const [paths, schemas] = [{ [path]: spec.paths[path] }, {}];
    const follow = (part) => {
      for (const [, name] of JSON.stringify(part).matchAll(/"#\/components\/schemas\/([^"]+)"/g)) {
        if (!schemas[name]) follow((schemas[name] = spec.components.schemas[name]));
      }
    };
    follow(paths);
    return { ...spec, paths, components: { ...spec.components, schemas } };
  }
  const resolve = (spec, at, options) =>
    resolveSubtree(at[0] === "paths" ? narrowed(spec, at[1]) : spec, at, options);
  return { fn: { resolveSubtree: resolve } };
}

async function draw() {
  const turn = ++drawing;
  notice.textContent = "";
  const spec = await getJson(`${root}openapi.json`);
  const me = await showTime().catch(complain);
  if (me) await fillExamples(spec, me);
  if (me) await fillStatements(spec, me).catch(() => null); // a fault may be on
  if (turn !== drawing) return;
  if (onControlPort) {
    for (const item of Object.values(spec.paths)) if (item.servers) item.servers = [{ url: base }];
  } else {
    spec.servers = [{ url: base || "/" }];
    if (me) sandboxPicker.replaceChildren(new Option(me.sandbox));
    if (me) participantPicker.replaceChildren(new Option(me.name));
  }
  const domNode = document.createElement("div");
  document.getElementById("swagger").replaceChildren(domNode);
  ui = SwaggerUIBundle({
    spec,
    domNode,
    plugins: [listEveryOperation, resolveOnePath],
    validatorUrl: null,
    defaultModelsExpandDepth: -1,
    requestInterceptor: renewExample,
    responseInterceptor: followUp,
  });
  document.body.dataset.acting = me ? `${me.sandbox}/${me.name}` : "";
}

function fill(picker, values, wanted) {
  picker.replaceChildren(...values.map((value) => new Option(value)));
  if (values.includes(wanted)) picker.value = wanted;
}

function actAs(name) {
  const sandbox = sandboxes.find(({ id }) => id === sandboxPicker.value);
  fill(participantPicker, sandbox?.participants.map((each) => each.name) ?? [], name);
  const choice = { sandbox: sandboxPicker.value, participant: participantPicker.value };
  base = `/as/${choice.sandbox || "default"}/${choice.participant || "nobody"}`;
  history.replaceState(null, "", `?${new URLSearchParams(choice)}`);
  return draw().catch(complain);
}

async function listSandboxes() {
  const found = [];
  for (let after = 0; after !== null; ) {
    const page = await getJson(`/sim/v1/sandboxes?limit=1000&after=${after}`);
    found.push(...page.items);
    after = page.next;
  }
  sandboxes = found;
}

async function start() {
  if (!onControlPort) {
    // The certificate says who is acting, or else the mirror's prefix does.
    base = location.pathname.slice(0, location.pathname.lastIndexOf("/topase-web/"));
    sandboxPicker.disabled = participantPicker.disabled = true;
    return draw();
  }
  const asked = new URLSearchParams(location.search);
  await listSandboxes();
  fill(sandboxPicker, sandboxes.map(({ id }) => id), asked.get("sandbox") ?? "default");
  sandboxPicker.onchange = participantPicker.onchange = () => actAs(participantPicker.value);
  // A sandbox made on this very page shows up without a reload.
  sandboxPicker.onfocus = async () => {
    await listSandboxes();
    const listed = new Set([...sandboxPicker.options].map((option) => option.value));
    for (const { id } of sandboxes) if (!listed.has(id)) sandboxPicker.add(new Option(id));
  };
  return actAs(asked.get("participant"));
}

start().catch(complain);
