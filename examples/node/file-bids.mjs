// Files bids in a sandbox of its own, through an outage, and takes them to their gate.
import { request } from "node:https";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";

const SIM = `${process.env.TOPASE_SIM_URL ?? "http://localhost:8080"}/sim/v1`;
const RTE = `${process.env.TOPASE_SIM_TLS_URL ?? "https://localhost:8443"}/topase-api/api/v1`;

async function control(path, body) {
  const response = await fetch(SIM + path, body && { method: "POST", body: JSON.stringify(body) });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

// What the test sets up. The sandbox deletes itself after an hour.
const made = await control("/sandboxes", {
  ttl: "PT1H",
  clock: { now: "2027-03-10T09:00:00Z" },
  settings: { pending_polls: 1 },
  faults: [{ path: "/documents/offers", effect: "error", status: 503, times: 1 }],
});
const sandbox = `/sandboxes/${(await made.json()).id}`;
const ca = await (await control("/ca.pem")).text();
const pair = await (await control(`${sandbox}/participants/ACME/certificates`, {})).json();
const bids = await (await control(`${sandbox}/samples/rr-bids`)).text();

// What your software does. The built-in fetch takes no client certificate, so this uses https.
async function acme(path, xml, retries = 3) {
  const options = { ca, cert: pair.certificate_pem, key: pair.private_key_pem };
  if (xml) Object.assign(options, { method: "POST", headers: { "Content-Type": "application/xml" } });
  const response = await new Promise((resolve, reject) =>
    request(RTE + path, options, resolve).on("error", reject).end(xml),
  );
  const body = await text(response);
  if (response.statusCode < 300) return body;
  const wait = response.headers["retry-after"];
  if (wait === undefined || !retries) throw new Error(body);
  await sleep(wait * 1000);
  return acme(path, xml, retries - 1);
}
const value = (xml, name) => xml.match(`<${name}>(.*?)</${name}>`)[1];

const ticket = value(await acme("/documents/offers", bids), "ticketNumber");
for (let poll = 0; poll < 30; poll++) {
  const status = value(await acme(`/submission/status/${ticket}`), "status");
  console.log(`status: ${status}`);
  if (status === "DONE") break;
  await sleep(100);
}
console.log(`acknowledgement: ${value(await acme(`/submission/ack/${ticket}`), "code")}`);

// The test moves the clock to the gate, and the bids are firm.
await control(`${sandbox}/clock/advance`, { by: "PT1H" });
const report = await acme("/offer-report?startTime=2027-03-10T11:00Z&endTime=2027-03-10T12:00Z");
console.log(`state: ${value(report, "code")}`);
