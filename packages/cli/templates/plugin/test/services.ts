// Stand-ins for the application's services, by name, for `npm run dev` and the tests.
export default {};
