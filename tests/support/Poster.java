import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.Scanner;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Posts once for each input line, which is "URL BYTES expect|direct sized|chunked".
 * Prints the status, or "cut" or "hung".
 */
public class Poster {
    public static void main(String[] arguments) throws IOException, InterruptedException {
        var client = HttpClient.newHttpClient();
        for (var input = new Scanner(System.in); input.hasNext(); ) {
            var request = HttpRequest.newBuilder(URI.create(input.next()));
            var body = new byte[input.nextInt()];
            request.header("Content-Type", "application/xml").expectContinue(input.next().equals("expect"));
            request.POST(input.next().equals("chunked")
                    ? BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(body))
                    : BodyPublishers.ofByteArray(body));
            try {
                var response = client.sendAsync(request.build(), BodyHandlers.ofString()).get(20, TimeUnit.SECONDS);
                System.out.println(response.statusCode() + (response.body().isEmpty() ? " without a body" : ""));
            } catch (ExecutionException failure) {
                System.out.println("cut");
            } catch (TimeoutException hang) {
                System.out.println("hung");
            }
        }
    }
}
