import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.UUID;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.xml.parsers.DocumentBuilderFactory;

/** Files bids in a sandbox of its own, through an outage, and takes them to their gate. */
public class FileBids {
    static final String SIM = setting("TOPASE_SIM_URL", "http://localhost:8080") + "/sim/v1";
    static final String RTE = setting("TOPASE_SIM_TLS_URL", "https://localhost:8443") + "/topase-api/api/v1";

    public static void main(String[] arguments) throws Exception {
        // What the test sets up. The sandbox deletes itself after an hour.
        var control = HttpClient.newHttpClient();
        var id = "java-" + UUID.randomUUID().toString().substring(0, 8);
        var sandbox = SIM + "/sandboxes/" + id;
        send(control, postJson(SIM + "/sandboxes", """
                {"id": "%s", "ttl": "PT1H",
                 "clock": {"now": "2027-03-10T09:00:00Z"},
                 "settings": {"pending_polls": 1},
                 "faults": [{"path": "/documents/offers", "effect": "error", "status": 503, "times": 1}]}
                """.formatted(id)));
        var ca = send(control, to(SIM + "/ca.pem"));
        var pkcs12 = send(control, postJson(sandbox + "/participants/ACME/certificates?format=pkcs12", "{}"));
        var bids = send(control, to(sandbox + "/samples/rr-bids"));

        // What your software does.
        var acme = HttpClient.newBuilder().sslContext(mutualTls(ca, pkcs12)).build();
        var filing = to(RTE + "/documents/offers")
                .header("Content-Type", "application/xml")
                .POST(BodyPublishers.ofByteArray(bids));
        var ticket = value(send(acme, filing), "ticketNumber");
        for (var poll = 0; poll < 30; poll++) {
            var status = value(send(acme, to(RTE + "/submission/status/" + ticket)), "status");
            System.out.println("status: " + status);
            if (status.equals("DONE")) break;
            Thread.sleep(100);
        }
        System.out.println("acknowledgement: " + value(send(acme, to(RTE + "/submission/ack/" + ticket)), "code"));

        // The test moves the clock to the gate, and the bids are firm.
        send(control, postJson(sandbox + "/clock/advance", "{\"by\": \"PT1H\"}"));
        var report = to(RTE + "/offer-report?startTime=2027-03-10T11:00Z&endTime=2027-03-10T12:00Z");
        System.out.println("state: " + value(send(acme, report), "code"));
    }

    static SSLContext mutualTls(byte[] ca, byte[] pkcs12) throws Exception {
        var trusted = KeyStore.getInstance("PKCS12");
        trusted.load(null, null);
        var authority = CertificateFactory.getInstance("X.509").generateCertificate(new ByteArrayInputStream(ca));
        trusted.setCertificateEntry("topase-sim", authority);
        var trust = TrustManagerFactory.getInstance("PKIX");
        trust.init(trusted);

        var password = "changeit".toCharArray();
        var own = KeyStore.getInstance("PKCS12");
        own.load(new ByteArrayInputStream(pkcs12), password);
        var keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
        keys.init(own, password);

        var context = SSLContext.getInstance("TLS");
        context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
        return context;
    }

    /** The body of a successful answer. It obeys Retry-After, three times at most. */
    static byte[] send(HttpClient client, HttpRequest.Builder request) throws Exception {
        for (var retries = 0; ; retries++) {
            var response = client.send(request.build(), BodyHandlers.ofByteArray());
            if (response.statusCode() < 300) return response.body();
            var wait = response.headers().firstValueAsLong("Retry-After");
            if (wait.isEmpty() || retries == 3) throw new IOException(response + " " + new String(response.body()));
            Thread.sleep(wait.getAsLong() * 1000);
        }
    }

    static HttpRequest.Builder to(String url) {
        return HttpRequest.newBuilder(URI.create(url));
    }

    static HttpRequest.Builder postJson(String url, String json) {
        return to(url).header("Content-Type", "application/json").POST(BodyPublishers.ofString(json));
    }

    static String value(byte[] xml, String name) throws Exception {
        var document = DocumentBuilderFactory.newInstance().newDocumentBuilder().parse(new ByteArrayInputStream(xml));
        return document.getElementsByTagName(name).item(0).getTextContent();
    }

    static String setting(String name, String otherwise) {
        return System.getenv().getOrDefault(name, otherwise);
    }
}
