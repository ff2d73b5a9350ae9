import java.io.FileInputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** Arguments: the CA, a PKCS#12 file, the two ports' URLs. HttpClient keeps its defaults. */
public class Fetch {
    public static void main(String[] arguments) throws Exception {
        var trusted = KeyStore.getInstance("PKCS12");
        trusted.load(null, null);
        var ca = CertificateFactory.getInstance("X.509").generateCertificate(new FileInputStream(arguments[0]));
        trusted.setCertificateEntry("ca", ca);
        var trust = TrustManagerFactory.getInstance("PKIX");
        trust.init(trusted);

        var own = KeyStore.getInstance("PKCS12");
        own.load(new FileInputStream(arguments[1]), "changeit".toCharArray());
        var keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
        keys.init(own, "changeit".toCharArray());

        var context = SSLContext.getInstance("TLS");
        context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
        var client = HttpClient.newBuilder().sslContext(context).build();
        var me = HttpRequest.newBuilder(URI.create(arguments[2] + "/sim/v1/me"));
        var create = HttpRequest.newBuilder(URI.create(arguments[3] + "/sim/v1/sandboxes"))
                .POST(HttpRequest.BodyPublishers.ofString("{\"seed\": 42}"));
        for (var request : new HttpRequest.Builder[] {me, create}) {
            System.out.println(client.send(request.build(), HttpResponse.BodyHandlers.ofString()).body());
        }
    }
}
